"""Stripes of shards."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from enum import StrEnum
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from . import _buffers, _native
from ._buffers import BYTE, Array, Bytes, Result, Writable, lets_go
from ._pickling import MadeFromArguments

Stripe: TypeAlias = Array | Sequence[Bytes | Writable]


class Health(StrEnum):
    """The state of a stripe."""

    INTACT = "intact"
    REPAIRABLE = "repairable"
    REPAIRED = "repaired"
    REBUILT_UNCHECKED = "rebuilt-unchecked"
    """The missing shards were rebuilt, but no parity was left to check them."""
    BEYOND_REPAIR = "beyond-repair"
    """Nothing was changed."""


@dataclass(frozen=True, eq=False)
class ShardReport:
    """The findings on one stripe. It is false if the stripe is beyond repair."""

    health: Health
    damage: NDArray[np.intp]
    """A row for each corrupt stretch: its shard, its first byte, and the byte after its last."""
    doubt: str | None
    """Why the shards that look corrupt may be sound, if that stopped a repair."""
    spare_parity: int
    """The parity shards, less the missing ones."""

    @property
    def corrupt_shards(self) -> NDArray[np.intp]:
        """The shards that have damage, ascending."""
        return np.unique(self.damage[:, 0])

    def __bool__(self) -> bool:
        return self.health != Health.BEYOND_REPAIR


def _report(findings: tuple[str, list[list[int]], str | None, int]) -> ShardReport:
    health, damage, doubt, spare_parity = findings
    return ShardReport(Health(health), np.array(damage, np.intp).reshape(-1, 3), doubt, spare_parity)


def _missing(missing: Iterable[int]) -> list[int]:
    return _buffers.indices("a missing shard's index", missing)


def _check_copied_shards_apart(arrays: list[Array], flats: list[Array], first_changed: int) -> None:
    """No shard that is changed may overlap another. The native half sees that only for those not copied."""
    copied = {shard for shard, flat in enumerate(flats) if _buffers.is_copy(arrays[shard], flat)}
    for later in range(first_changed, len(arrays)):
        for earlier in range(later) if later in copied else copied:
            if earlier < later and np.shares_memory(arrays[earlier], arrays[later]):
                raise ValueError(f"shards {earlier} and {later} share their memory")


class ShardCodec(MadeFromArguments):
    """Encodes, checks and repairs stripes, and finds corrupt shards with no checksums.

    A stripe is an array with a row for each shard, or a list of buffers: the data, and then the parity.
    `encode` needs the parity to be writable, and `rebuild` and `repair` every shard. A missing shard has its
    full length, and any content.

    Args:
        matrix: "backblaze", "isal-cauchy", "zfec", "jerasure" or "raid6". Without the numbers of
            shards it is the spec of any code, such as "k=2,poly=0x11b,points=00010203".
        header: So many bytes at the start of each shard are outside the code.
        padded: Whether a short data shard counts as ending in zeros.
        force: Whether to repair even if the shards that look corrupt may be sound.
    """

    def __init__(
        self,
        matrix: str,
        data_shards: int | None = None,
        parity_shards: int | None = None,
        *,
        header: int = 0,
        padded: bool = False,
        force: bool = False,
    ) -> None:
        counts = {"data_shards": data_shards, "parity_shards": parity_shards, "header": header}
        if data_shards is not None and parity_shards is not None:
            shards = (
                _buffers.count("data_shards", data_shards),
                _buffers.count("parity_shards", parity_shards),
            )
        elif data_shards is None and parity_shards is None:
            shards = None
        else:
            raise TypeError("give both data_shards and parity_shards with a matrix, or neither with a spec")
        header = _buffers.count("header", header)
        self._native = _native.ShardCodec(matrix, shards, header, bool(padded), bool(force))
        self._arguments = {"matrix": matrix, **counts, "padded": padded, "force": force}

    @staticmethod
    def _change(shards: Stripe, first_changed: int, call: Callable[[list[Array]], Result]) -> Result:
        arrays = [
            (_buffers.view if index < first_changed else _buffers.writable)(shard, BYTE)
            for index, shard in enumerate(shards)
        ]
        flats = [_buffers.flat(array, BYTE) for array in arrays]
        _check_copied_shards_apart(arrays, flats, first_changed)
        result = call(flats)
        for array, flat in zip(arrays[first_changed:], flats[first_changed:], strict=True):
            _buffers.write_back(array, flat)
        return result

    @lets_go
    def encode(self, shards: Stripe) -> None:
        """Overwrites the parity shards."""
        self._change(shards, self._native.data_shards(), self._native.encode)

    @lets_go
    def verify(self, shards: Stripe) -> bool:
        """Returns whether all shards agree."""
        return self._native.verify([_buffers.flat_bytes(shard) for shard in shards])

    @lets_go
    def locate(self, shards: Stripe, missing: Iterable[int] = ()) -> ShardReport:
        """Finds what `repair` would change, and changes nothing."""
        return _report(
            self._native.locate([_buffers.flat_bytes(shard) for shard in shards], _missing(missing))
        )

    @lets_go
    def rebuild(self, shards: Stripe, missing: Iterable[int]) -> None:
        """Overwrites the shards at the `missing` indices. The others are trusted, not checked."""
        self._change(shards, 0, lambda flats: self._native.rebuild(flats, _missing(missing)))

    @lets_go
    def repair(self, shards: Stripe, missing: Iterable[int] = ()) -> ShardReport:
        """Corrects corrupt shards and rebuilds missing ones. A stripe beyond repair is left as it is."""
        return _report(self._change(shards, 0, lambda flats: self._native.repair(flats, _missing(missing))))
