"""Messages that are cut into chunks, on their way to the native half and back."""

from __future__ import annotations

import operator
from array import array
from functools import lru_cache

from .. import _native

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterable
    from typing import Any, TypeAlias

    from ._field import Field, Symbols

    Message: TypeAlias = Iterable[int] | memoryview | str | Any


class ReedSolomonError(Exception):
    """A chunk has more errors and erasures than can be corrected."""


def pack(field: Field, data: Message) -> bytes:
    """The symbols as the native half takes them. Each item of `data` is one symbol."""
    if isinstance(data, bytes | bytearray) and not field.is_wide:
        return bytes(data)
    if isinstance(data, str):
        if not field.is_wide:
            raise TypeError("the message is a str, but must be bytes: encode it first")
        data = [ord(character) for character in data]
    try:
        with memoryview(data) as view:  # type: ignore[arg-type]
            if view.ndim == 1 and view.itemsize == 1:
                raw = view.tobytes()
                return array("H", list(raw)).tobytes() if field.is_wide else raw
    except TypeError:
        pass
    items = data.ravel().tolist() if hasattr(data, "ravel") else list(data)
    try:
        return array("H", items).tobytes() if field.is_wide else bytes(items)
    except OverflowError:
        raise ValueError(f"a symbol must be from 0 to {field.field_charac}") from None


def unpack(field: Field, packed: bytes | bytearray) -> Symbols:
    return array("i", array("H", packed)) if field.is_wide else bytearray(packed)


def count_symbols(field: Field, packed: bytes) -> int:
    return len(packed) // 2 if field.is_wide else len(packed)


def erased_positions(erase_pos: Iterable[int] | None) -> list[int]:
    if erase_pos is None or (isinstance(erase_pos, int) and not erase_pos):
        return []
    given = list(erase_pos)
    if any(isinstance(position, bool) for position in given):
        raise TypeError(
            "an erased position is a bool, but must be an integer; for a mask, use numpy.flatnonzero"
        )
    positions = [operator.index(position) for position in given]
    for position in positions:
        if not 0 <= position < 1 << 64:
            raise ValueError(f"an erased position is {position}, but must be from 0 to 2**64 - 1")
    return positions


@lru_cache(maxsize=64)
def _make_codec(
    prim: int, generator: int, fcr: int, chunk_len: int, nsym: int, only_erasures: bool
) -> _native.Codec:
    spec = f"n={chunk_len},k={chunk_len - nsym},poly={prim},generator={generator},first-root={fcr}"
    radius = 0 if only_erasures else None
    options: _native.Options = {
        "radius": radius,
        "joint": False,
        "budget": None,
        "threshold": None,
        "kernel": None,
    }
    layout: _native.Layout = {
        "interleave": 1,
        "order": "interleaved",
        "frame_len": None,
        "reserve": 0,
        "record_positions": False,
    }
    return _native.Codec(spec, layout, options)


class Chunks:
    """Words of `chunk_len` symbols back to back, of which the last may be shorter."""

    def __init__(self, field: Field, generator: int, fcr: int, chunk_len: int, nsym: int) -> None:
        self.field = field
        self.generator = generator
        self.fcr = fcr % field.field_charac
        self.chunk_len = chunk_len
        self.nsym = nsym

    def _codec(self, message_len: int, only_erasures: bool = False) -> _native.Codec:
        # A chunk may be longer than the field allows, as long as no message fills it.
        longest = self.field.field_charac
        if self.chunk_len > longest < message_len:
            raise ValueError(
                f"a chunk has {min(message_len, self.chunk_len)} symbols, but the most is {longest}"
            )
        chunk_len = min(self.chunk_len, longest)
        return _make_codec(self.field.prim, self.generator, self.fcr, chunk_len, self.nsym, only_erasures)

    def encode(self, packed: bytes) -> Symbols:
        if not self.nsym:
            return unpack(self.field, packed)
        codec = self._codec(count_symbols(self.field, packed) + self.nsym)
        return unpack(self.field, _native.encode_chunks(codec, packed))

    def decode(
        self, packed: bytes, erased: list[int], only_erasures: bool
    ) -> tuple[Symbols, Symbols, Symbols]:
        """The data, the words, and the positions of the errata."""
        message_len = count_symbols(self.field, packed)
        # As in reedsolo, positions past the last chunk are ignored, but not those that it lacks.
        for position in erased:
            if message_len <= position < message_len + -message_len % self.chunk_len:
                raise IndexError(f"an erased position is {position}, but the input has {message_len} symbols")
        if not self.nsym:
            if erased:
                raise ReedSolomonError("without parity, no erasure can be corrected")
            return unpack(self.field, packed), unpack(self.field, packed), unpack(self.field, b"")
        decoded = _native.decode_chunks(self._codec(message_len, only_erasures), packed, erased)
        if isinstance(decoded, int):
            raise ReedSolomonError(
                f"Too many errors to correct in chunk {decoded}, with {self.nsym} parity symbols"
            )
        if not self.field.is_wide:
            return decoded
        data, words, errata = (unpack(self.field, part) for part in decoded)
        return data, words, errata

    def check(self, packed: bytes) -> list[bool]:
        message_len = count_symbols(self.field, packed)
        is_sound = [True] * -(-message_len // self.chunk_len)
        if not self.nsym:
            return is_sound
        codec = self._codec(message_len)
        # A last chunk without data has one codeword: zeros.
        if 0 < (stub_len := message_len % self.chunk_len) <= self.nsym:
            whole = len(packed) // message_len * (message_len - stub_len)
            is_sound[-1] = not any(packed[whole:])
            packed = packed[:whole]
        for chunk in _native.find_damaged_chunks(codec, packed):
            is_sound[chunk] = False
        return is_sound
