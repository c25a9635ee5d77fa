"""What a real program meets: Ctrl-C, foreign buffers, a type checker, and its own functions as checks."""

import ctypes
import gc
import mmap
import pickle
import signal
import subprocess
import sys
import weakref
import zlib
from array import array
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import Any

import farsight
import numpy as np
import pytest
from farsight import Codec, Deframer, Format, ListDecoder, Outcome, ShardCodec, SoftDecoder
from farsight.reedsolo import RSCodec, gf_mult_noLUT

RNG = np.random.default_rng(23)


def noise(*shape: int) -> Any:
    return RNG.integers(0, 256, shape, np.uint8)


def test_objects_work_wherever_python_puts_them() -> None:
    """With debug assertions, a misaligned one aborts."""
    made = [
        (
            ShardCodec("raid6", 2, 2),
            ListDecoder("12,4", 4),
            SoftDecoder("12,4"),
            Deframer(Format(Codec("12,4"))),
        )
        for _ in range(16)
    ]
    for shards, lists, soft, deframer in made:
        assert shards.verify([b"\0"] * 4) and lists.decode(bytes(12)) and soft.decode_llrs([4.0] * 96)
        assert not len(deframer.finish())


SLOW: list[Callable[[int], object]] = [
    lambda scale: Codec("ccsds", radius=17).decode(noise(4000 * scale, 255)),
    lambda scale: Codec("ccsds", radius=17).decode(noise(4000 * scale, 255).tobytes()),
    lambda scale: Codec("64,48", budget=1 << 20).decode_soft(
        (noise(2000 * scale, 512) & 64).view(np.int8) - 32
    ),
    lambda scale: ListDecoder("ccsds", 17).decode_batch(noise(4000 * scale, 255)),
    lambda scale: Codec("n=3000,k=1000,m=16").decode(noise(1000 * scale, 3000)),
]


@pytest.mark.parametrize("call", SLOW)
def test_a_signal_ends_a_batch_before_its_end(call: Callable[[int], object]) -> None:
    """The handler runs again and again only if the call lets it. A pending signal runs it just once.

    A call looks for signals by the clock, so the batch doubles until it is long enough for this CPU.
    """
    turns = []

    def handle(_number: int, frame: Any) -> None:
        if frame.f_code.co_name.startswith("decode") and "farsight" in frame.f_code.co_filename:
            turns.append(frame.f_lasti)
            if turns.count(frame.f_lasti) == 3:
                raise KeyboardInterrupt

    before = signal.signal(signal.SIGALRM, handle)
    signal.setitimer(signal.ITIMER_REAL, 0.01, 0.01)
    try:
        with pytest.raises(KeyboardInterrupt):
            for doublings in range(8):
                turns.clear()
                call(1 << doublings)
    finally:
        signal.setitimer(signal.ITIMER_REAL, 0)
        signal.signal(signal.SIGALRM, before)


def fail(_data: bytes) -> bool:
    raise ValueError("the check has failed")


REFUSALS: list[Callable[[Any], object]] = [
    lambda memory: Codec("40,30").decode(memory),
    lambda memory: Codec("40,30").decode_in_place(memory),
    lambda memory: Codec("45,30").decode_in_place(memory, [99]),
    lambda memory: Codec("45,30", confirm_with=fail).decode_in_place(memory),
    lambda memory: Codec("40,30", interleave=2).encode(memory),
    lambda memory: Codec("40,30").extract_data(memory),
    lambda memory: Codec("40,30").find_damaged(memory),
    lambda memory: Codec("40,30").decode_soft(memory),
    lambda memory: ListDecoder("40,30", 5).decode(memory),
    lambda memory: ListDecoder("40,30", 5).decode_batch(memory),
    lambda memory: SoftDecoder("40,30").decode_samples(memory),
    lambda memory: Format(Codec("40,30")).encode(memory),
    lambda memory: ShardCodec("raid6", 2, 2).encode([memory] * 3),
    lambda memory: ShardCodec("raid6", 2, 2).verify([memory] * 3),
    lambda memory: ShardCodec("raid6", 2, 2).locate([memory] * 4, [-1]),
    lambda memory: ShardCodec("raid6", 2, 2).repair([memory, bytearray(1)], [9]),
    lambda memory: RSCodec(4).decode(memory, erase_pos=[-1]),
]


@pytest.mark.parametrize("call", REFUSALS)
def test_a_refusal_lets_an_mmap_close(call: Callable[[Any], object]) -> None:
    with pytest.raises(ValueError), mmap.mmap(-1, 45) as memory:
        call(memory)


@pytest.mark.parametrize("spec", ["40,30", "n=20,k=12,m=16"])
def test_ctypes_bytes_are_bytes_and_can_be_corrected_in_place(spec: str) -> None:
    codec = Codec(spec)
    sent = codec.encode(bytes(range(codec.data_len * codec.dtype.itemsize)))
    numbers = ctypes.c_uint8 if codec.symbol_bits == 8 else ctypes.c_uint16
    for kind, wrap in (
        (ctypes.c_ubyte, memoryview),
        (ctypes.c_char, lambda same: same),
        (numbers, lambda same: same),
    ):
        memory = (kind * (40 // ctypes.sizeof(kind))).from_buffer_copy(b"??" + sent[2:])
        assert bytes(codec.decode(wrap(memory)).words) == sent != bytes(memory)
        assert codec.decode_in_place(wrap(memory)) and bytes(memory) == sent


def test_the_types_say_what_can_be_changed_in_place(tmp_path: Path) -> None:
    program = tmp_path / "program.py"
    program.write_text("""
import array, ctypes, farsight
from farsight.reedsolo import RSCodec, rs_encode_msg
codec = farsight.Codec("40,30")
codec.decode_in_place(array.array("B", bytes(40)))
codec.decode_in_place((ctypes.c_ubyte * 40)())
codec.decode_in_place(bytes(40))  # type: ignore[arg-type]
farsight.ShardCodec("raid6", 2, 2).encode([b"a", b"b", array.array("B", b"p"), bytearray(1)])
RSCodec(4).decode(rs_encode_msg(array.array("B", b"abc"), 4))
farsight.Codex  # type: ignore[attr-defined]
""")
    ran = subprocess.run([sys.executable, "-m", "mypy", "--strict", program], capture_output=True, text=True)
    assert ran.returncode == 0, ran.stdout
    assert Codec("40,30").decode_in_place(array("B", bytes(40)))


def test_reedsolo_needs_no_numpy() -> None:
    program = """
import sys
before = set(sys.modules)
from farsight.reedsolo import RSCodec
for codec in RSCodec(4), RSCodec(4, c_exp=12):
    assert list(codec.decode(codec.encode([1, 2]), erase_pos=[0])[0]) == [1, 2]
    assert codec.check([0] * 9) == [True]
assert not {"numpy", "typing", "re"} & (set(sys.modules) - before)
"""
    subprocess.run([sys.executable, "-c", program], check=True)
    assert set(farsight.__all__) < set(dir(farsight))


def test_one_row_of_erasures_serves_all_rows() -> None:
    codec = Codec("20,12", interleave=2)
    sent = codec.encode(noise(30, 24))
    row = np.arange(40) < 16
    received = np.where(row, 0, sent)
    assert np.array_equal(codec.decode(received, row).words, sent)
    assert codec.decode(received.astype(np.uint8).tobytes(), row.tolist()).words == sent.tobytes()


def has_good_crc(data: bytes) -> bool:
    return zlib.crc32(data[:-4]).to_bytes(4, "big") == data[-4:]


def with_crc(data: bytes) -> bytes:
    return data + zlib.crc32(data).to_bytes(4, "big")


def test_a_checksum_picks_the_codeword_and_refuses_others() -> None:
    codec = pickle.loads(pickle.dumps(Codec("16,8", radius=5, confirm_with=has_good_crc)))
    words = np.frombuffer(codec.encode(with_crc(b"good") * 40 + b"evil1234"), np.uint8).reshape(-1, 16).copy()
    words[:40, :5] ^= noise(40, 5) | 1
    report = codec.decode(words)
    assert report.outcomes.tolist() == [Outcome.RECOVERED] * 40 + [Outcome.FAILED]

    wide = Codec("n=8,k=4,m=16", confirm_with=has_good_crc)
    assert wide.decode(wide.encode(with_crc(b"good") + b"evil1234")).decoded.tolist() == [True, False]
    frames = Codec("8,4", interleave=2, confirm_frames_with=has_good_crc)
    assert frames.decode(frames.encode(with_crc(b"good") + b"evil1234")).failures.tolist() == [2, 3]


def test_what_a_check_raises_reaches_its_callers_once() -> None:
    codec = Codec("20,12", confirm_with=lambda data: 1 / data[0])
    good, bad = (codec.encode(bytes([first]) * 12 * 10_000) for first in (1, 0))
    with ThreadPoolExecutor(2) as pool:
        assert all(
            isinstance(call.exception(), ZeroDivisionError)
            for call in [pool.submit(codec.decode, bad) for _ in "ab"]
        )
    with pytest.raises(ZeroDivisionError):
        Deframer(Format(codec)).push(Format(codec).encode(bytes(120)))
    assert codec.decode(good)
    with pytest.raises(TypeError, match="must be a function"):
        Codec("20,12", confirm_with=b"crc")  # type: ignore[arg-type]


class Receiver:
    """Its own method is its codec's check, which makes a cycle."""

    def __init__(self, option: str, make: Callable[[Codec], object]) -> None:
        options: dict[str, Any] = {option: self.accepts}
        self.made = make(Codec("20,12", **options))

    def accepts(self, data: bytes) -> bool:
        return data[0] == 1


@pytest.mark.parametrize("option", ["confirm_with", "confirm_frames_with"])
@pytest.mark.parametrize("make", [lambda codec: codec, Format, lambda codec: Deframer(Format(codec))])
def test_a_cycle_through_a_check_is_collected(option: str, make: Callable[[Codec], object]) -> None:
    receiver = weakref.ref(Receiver(option, make))
    gc.collect()
    assert receiver() is None


def test_a_check_lives_as_long_as_a_deframer_that_calls_it() -> None:
    receiver = Receiver("confirm_with", lambda codec: Deframer(Format(codec)))
    deframer, watched = vars(receiver.made)["_native"], weakref.ref(receiver)
    del receiver
    gc.collect()
    assert watched() is not None
    capture = np.frombuffer(Format(Codec("20,12")).encode(bytes([1]) * 120), np.uint8)
    assert deframer.push(capture)[0] + deframer.finish()[0] == bytes([1]) * 120


def test_a_finaliser_may_decode_while_python_shuts_down() -> None:
    program = """
import os, sys, time
from farsight import Codec

class Last:
    def __init__(self):
        self.write, self.clock, self.is_finalizing = os.write, time.monotonic, sys.is_finalizing
        self.plain, self.checked = Codec("ccsds", radius=17), Codec("ccsds", confirm_with=bool)
        self.word = bytes(range(1, 18)) + bytes(238)
        assert self.plain.decode(self.word) and self.checked.decode(bytes(255))

    def __del__(self):
        assert self.is_finalizing()
        # The batch grows until it is long enough to look for signals, whatever the CPU.
        words, seconds = self.word, 0
        while seconds < 0.2:
            words, start = 2 * words, self.clock()
            assert self.plain.decode(words)
            seconds = self.clock() - start
        try:
            self.checked.decode(bytes(255))
        except RuntimeError as error:
            self.write(1, str(error).encode())

last = Last()
"""
    ran = subprocess.run([sys.executable, "-c", program], capture_output=True, text=True, check=True)
    assert (ran.stdout, ran.stderr) == ("a check cannot be called while Python shuts down", "")


def test_a_list_takes_a_method_and_a_solver() -> None:
    word = bytearray(Codec("31,7").encode(b"message"))
    word[:14] = noise(14).tobytes()
    expected = ListDecoder("31,7", 14).decode(word)
    assert expected and ListDecoder("31,7", 14, method="wu", solver="lattice").decode(word) == expected
    with pytest.raises(ValueError, match="out of reach for the method `sudan`"):
        ListDecoder("ccsds", 17, method="sudan")
    with pytest.raises(ValueError, match="order-basis"):
        ListDecoder("31,7", 14, solver="magic")


def test_shamir_shares_are_shards() -> None:
    secret, slope = b"the secret itself", noise(17).tolist()
    xs = [7, 19, 80, 200, 255]
    shares = [
        bytearray(s ^ gf_mult_noLUT(a, x, 0x11B) for s, a in zip(secret, slope, strict=True)) for x in xs
    ]
    shares[3] = bytearray(noise(17))
    stripe = [bytearray(17), *shares]
    codec = pickle.loads(pickle.dumps(ShardCodec(f"k=2,poly=0x11b,points=00{bytes(xs).hex()}")))
    assert codec.repair(stripe, [0]).corrupt_shards.tolist() == [4] and stripe[0] == secret
    with pytest.raises(TypeError, match="give both"):
        ShardCodec("raid6", 2)
