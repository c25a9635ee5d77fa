import pickle
from typing import Any

import numpy as np
import pytest
from farsight import Health, ShardCodec

CODEC = ShardCodec("backblaze", 4, 3)


def stripe() -> Any:
    shards = np.random.default_rng(1).integers(0, 256, (7, 5000), np.uint8)
    CODEC.encode(shards)
    return shards


def test_raid6_has_the_xor_as_its_first_parity() -> None:
    shards = [b"ab", b"cd", bytearray(2), bytearray(2)]
    ShardCodec("raid6", 2, 2).encode(shards)
    assert shards[2] == bytes([ord("a") ^ ord("c"), ord("b") ^ ord("d")])


@pytest.mark.parametrize(
    "arrange", [np.array, np.asfortranarray, lambda rows: [bytearray(row) for row in rows]]
)
def test_corrupt_shards_are_found_and_repaired_where_they_are(arrange: Any) -> None:
    sent = stripe()
    received = sent.copy()
    received[1], received[3, 100:200] = 0, ~sent[3, 100:200]
    shards = arrange(received)
    assert not CODEC.verify(shards) and CODEC.locate(shards, [1]).health == Health.REPAIRABLE
    report = pickle.loads(pickle.dumps(pickle.loads(pickle.dumps(CODEC)).repair(shards, [1])))
    assert report and report.damage.tolist() == [[3, 100, 200]] and report.corrupt_shards.tolist() == [3]
    assert np.array_equal(shards, sent) and CODEC.verify(shards)
    shards = arrange(received)
    CODEC.rebuild(shards, [1, 3])
    assert np.array_equal(shards, sent)


def test_a_doubtful_stripe_is_left_alone() -> None:
    swapped = stripe()[[1, 0, 2, 3, 4, 5, 6]]
    report = CODEC.repair(shards := swapped.copy())
    assert not report and "swapped" in str(report.doubt) and np.array_equal(shards, swapped)


def test_shards_that_cannot_be_changed_or_are_one_buffer_are_refused() -> None:
    with pytest.raises(ValueError, match=r"share their memory|in use"):
        CODEC.encode([b"x" * 8] * 4 + [bytearray(8)] * 3)
    with pytest.raises(TypeError, match="cannot be changed"):
        CODEC.repair([bytes(8)] * 7)
    with pytest.raises(ValueError, match="must have length 7"):
        CODEC.verify([bytes(8)] * 6)


def test_a_mask_is_not_taken_for_indices() -> None:
    shards = stripe()
    for mask in [False] * 6 + [True], [0] * 6 + [1], np.arange(7) == 6:
        with pytest.raises(TypeError, match="flatnonzero"):
            CODEC.rebuild(shards, mask)


def test_padded_shards_may_be_empty_views() -> None:
    codec, data = ShardCodec("backblaze", 4, 2, padded=True), np.arange(20, dtype=np.uint8)
    shards = [data[at : at + 10] for at in range(0, 40, 10)] + [bytearray(10), bytearray(10)]
    codec.encode(shards)
    assert codec.repair(shards).health == Health.INTACT


def test_shards_that_overlap_are_refused_however_they_lie() -> None:
    codec, data = ShardCodec("raid6", 2, 2), [b"abcd", b"efgh"]
    memory, wide = np.zeros(16, np.uint8), np.zeros(4, np.int64)
    for shards in (
        [*data, memory[:8:2], memory[:8:2]],
        [*data, memory[:8:2], memory[6:10]],
        [*data, memory[6:10], memory[:8:2]],
        [*data, memory[:4], memory[3::-1]],
        [*data, wide, wide],
        [memory[:8:2], data[1], bytearray(4), memory[:4]],
    ):
        with pytest.raises(ValueError, match="and 3 share their memory"):
            codec.encode(shards)
    with pytest.raises(ValueError, match="shards 0 and 1 share their memory"):
        codec.rebuild([wide, wide, bytearray(4), bytearray(4)], [0])
    assert not memory.any() and not wide.any()
    interleaved = [*data, memory[:8:2], memory[1:8:2]]
    codec.encode(interleaved)
    assert codec.verify(interleaved)
