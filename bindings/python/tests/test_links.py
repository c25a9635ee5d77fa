import pickle
import subprocess
import sys
from pathlib import Path

import farsight
import numpy as np
import pytest

TOP = Path(__file__).parents[3]
RECORDINGS = TOP.parent / "shared/vectors/recordings"
DATA = bytes(np.random.default_rng(1).integers(0, 128, 8 * 223, np.uint8))


def noisy(bits: np.ndarray, deviation: float) -> np.ndarray:
    return 1 - 2.0 * bits + np.random.default_rng(2).normal(0, deviation, len(bits))


@pytest.mark.parametrize("spec", ["ccsds", "133,171,nrz-m", "171,133,7/8"])
def test_blocks_and_streams(spec: str) -> None:
    viterbi = pickle.loads(pickle.dumps(farsight.Viterbi(spec)))
    assert viterbi.decode_block(noisy(viterbi.encode_block(DATA), 0.3)) == DATA
    samples = (40 * noisy(viterbi.encode_block(DATA, tail=False), 0.2)).astype(np.int8)
    assert viterbi.decode_block(samples, tail=False) == DATA
    assert b"".join(map(viterbi.push, np.array_split(samples, 7))) + viterbi.finish() == DATA


@pytest.mark.parametrize("spec", ["ccsds", "171,133,3/4,nrz-m"])
@pytest.mark.parametrize("tail", [True, False])
def test_rows_are_blocks(spec: str, tail: bool) -> None:
    viterbi, frames = farsight.Viterbi(spec), np.frombuffer(DATA, np.uint8).reshape(8, 223)
    bits = viterbi.encode_block(frames, tail=tail)
    assert bits.tolist() == [viterbi.encode_block(frame, tail=tail).tolist() for frame in frames]
    samples = noisy(bits.reshape(-1), 0.2).reshape(bits.shape)
    for rows in samples, np.asfortranarray((40 * samples).astype(np.int8)), samples[:1].tolist(), samples[:0]:
        decoded = viterbi.decode_block(rows, tail=tail)
        assert decoded.dtype == np.uint8 and np.array_equal(decoded, frames[: len(rows)])
    with pytest.raises(ValueError, match="with its tail is 2"):
        farsight.Viterbi().decode_block(np.ones((100, 4)))


def test_a_link_is_found_and_decoded_as_one_code() -> None:
    frames = farsight.Format(farsight.Codec("ccsds"), randomizer="ccsds").encode(DATA)
    samples = noisy(farsight.Viterbi("171,~133,nrz-m").encode_block(frames), 0.845)
    decoded = {}
    for joint in False, True:
        deframer = pickle.loads(pickle.dumps(farsight.Deframer.cadu(convolutional="auto", joint=joint)))
        decoded[joint] = deframer.push_samples(samples).data + deframer.finish().data
        assert deframer.convolutional == "171,~133,nrz-m"
    assert len(decoded[False]) < len(DATA) and decoded[True] == DATA
    with pytest.raises(ValueError, match="171 and 133"):
        farsight.Deframer.cadu(convolutional="7,5")


def test_frames_have_their_marker_their_place_and_the_channels_error_rate() -> None:
    sent = farsight.Format(farsight.Codec("ccsds"), randomizer="ccsds").encode(DATA)
    bits = farsight.Viterbi().encode_block(sent)
    samples = noisy(bits, 0.6)
    deframer = farsight.Deframer.cadu(convolutional="auto", keep_marker=True, measure_channel=True)
    deframer = pickle.loads(pickle.dumps(deframer))
    assert not deframer.is_locked
    frames = deframer.push_samples(np.concatenate([np.zeros(1001), samples]))
    assert deframer.is_locked and len(frames) >= 6
    assert next(iter(frames)) == bytes.fromhex("1acffc1d") + DATA[:223]
    assert frames.sample_offsets.tolist() == [1001 + 16 * 259 * frame for frame in range(len(frames))]
    wrong = ((samples < 0) != bits)[: len(frames) * 16 * 259].reshape(len(frames), -1)
    assert np.allclose(frames.bit_error_rates, wrong.mean(axis=1), atol=0.005)


def test_the_lowest_bit_first_behind_a_discriminator() -> None:
    format = farsight.Format(
        farsight.Codec("255,223", discriminator=True), "ae5f83c51a0b266e", lsb_first=True
    )
    samples = 1 - 2.0 * np.unpackbits(np.frombuffer(format.encode(DATA[:223]), np.uint8), bitorder="little")
    samples[100::40] *= -3
    deframer = farsight.Deframer(pickle.loads(pickle.dumps(format)))
    assert deframer.push_samples(samples).data + deframer.finish().data == DATA[:223]


@pytest.mark.skipif(not RECORDINGS.exists(), reason="the recordings are not part of the project")
@pytest.mark.parametrize("name", ["innosat2", "gomx3", "usp"])
def test_the_cubesat_example(name: str) -> None:
    command = [sys.executable, TOP / "bindings/python/examples/cubesats.py", name, RECORDINGS / f"{name}.i8"]
    assert subprocess.check_output(command) == (RECORDINGS / f"{name}.frames").read_bytes()
