import itertools
import mmap
import pickle
from pathlib import Path

import numpy as np
import pytest
import reedsolo
from farsight import Codec, ListDecoder

RANDOM = np.random.default_rng(27)


@pytest.mark.parametrize("spec", ["n=40,k=30", "kp4"])
def test_parity_apart_is_each_words_parity_in_turn(spec: str) -> None:
    codec, single = Codec(spec, interleave=3), Codec(spec)
    sent = RANDOM.integers(0, 256, (2, codec.frame_data_len)).astype(codec.dtype)
    parity = codec.encode_parity(sent)
    words = [single.encode(frame[word::3]) for frame in sent for word in range(3)]
    assert np.array_equal(parity.reshape(6, -1), [word[codec.data_len :] for word in words])

    data, spare = np.asfortranarray(sent), parity.copy()
    data[1, :9] ^= 1
    spare[0, 0] ^= 1
    assert codec.find_damaged_apart(data, spare).tolist() == [0, 3, 4, 5]
    report = codec.decode_apart(data, spare, erasures=data != sent)
    assert report.corrections.tolist() == [1, 0, 0, 3, 3, 3] and report.data is data
    assert (codec.word_len - codec.data_len - report.spare_parity).tolist() == [2, 0, 0, 3, 3, 3]
    assert np.array_equal(data, sent) and np.array_equal(spare, parity)


def test_a_read_only_map_is_encoded_and_checked(tmp_path: Path) -> None:
    codec, data = Codec("n=40,k=30"), RANDOM.bytes(70)
    (tmp_path / "data").write_bytes(data)
    parity = bytearray(30)
    with open(tmp_path / "data", "rb") as file, mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ) as view:
        assert codec.encode_parity(view, out=parity) is parity and codec.encode_parity(view) == parity
        assert not codec.find_damaged_apart(view, parity).size
        with pytest.raises(ValueError, match="length 29, but must have length 30"):
            codec.find_damaged_apart(view, parity[1:])
    assert parity[20:] == reedsolo.RSCodec(10).encode(data[60:])[10:]
    both = memoryview(bytearray(35))
    with pytest.raises(ValueError, match="share their memory"):
        codec.decode_apart(both[:30], both[25:])


def test_unequal_blocks_are_laid_out_as_in_a_qr_code() -> None:
    # Version 5-Q has two blocks of 15 data bytes, and two of 16.
    codec = pickle.loads(pickle.dumps(Codec("qr,n=34,k=16", interleave=4, order="words", frame_len=134)))
    data = RANDOM.bytes(62)
    blocks = [reedsolo.RSCodec(18).encode(part) for part in (data[:15], data[15:30], data[30:46], data[46:])]
    expected = [block[row] for row in range(16) for block in blocks if row < len(block) - 18]
    expected += [block[row - 18] for row in range(18) for block in blocks]
    assert (codec.frame_len, codec.frame_data_len, codec.encode(data)) == (134, 62, bytes(expected))
    assert codec.decode(bytes(36) + bytes(expected[36:])).data == data


def test_a_reversed_word_has_its_data_last() -> None:
    word = Codec("n=20,k=12,reversed").encode(b"hello, world")
    assert word == reedsolo.RSCodec(8).encode(b"hello, world"[::-1])[::-1]
    assert ListDecoder("n=20,k=12,reversed", 4).decode(word[:-4] + b"????")[0].data == b"hello, world"


def test_a_reserve_fails_what_nothing_would_vouch_for() -> None:
    word = bytearray(Codec("n=28,k=24").encode(RANDOM.bytes(24)))
    word[20] ^= 1
    assert Codec("n=28,k=24").decode(word, range(4)).spare_parity.tolist() == [0]
    assert Codec("n=28,k=24", reserve=1).decode(word, range(4)).spare_parity.tolist() == [-1]


def test_positions_are_given_on_request() -> None:
    words = np.zeros((3, 40), np.uint8)
    words[0, [3, 39]] = words[2, 7] = 1
    report = pickle.loads(pickle.dumps(Codec("n=40,k=30", record_positions=True).decode(words)))
    assert [positions.tolist() for positions in report.positions] == [[3, 39], [], [7]]
    with pytest.raises(ValueError, match="record_positions"):
        _ = Codec("n=40,k=30").decode(words).positions


def test_what_is_changed_may_not_overlap_however_it_lies() -> None:
    codec, pages = Codec("n=12,k=8"), np.zeros((3, 12), np.uint8)
    for call in codec.encode_parity, codec.decode_apart:
        with pytest.raises(ValueError, match="share their memory"):
            call(pages[:, :8], pages[:, 7:11])
        call(pages[:, :8], pages[:, 8:])

    memory = np.zeros(200, np.uint8)
    for strides in itertools.product(range(-5, 6), repeat=2):
        words = np.lib.stride_tricks.as_strided(memory[100:], (3, 12), strides)
        offsets = {row * strides[0] + column * strides[1] for row, column in np.ndindex(3, 12)}
        if len(offsets) == words.size:
            assert codec.decode_in_place(words)
        else:
            with pytest.raises(ValueError, match="repeats its memory"):
                codec.decode_in_place(words)
