"""The class that most users of reedsolo hold."""

from __future__ import annotations

from functools import cached_property

from . import _field
from ._chunks import Chunks, ReedSolomonError, count_symbols, erased_positions, pack
from ._field import USUAL_POLYNOMIAL
from ._messages import generator_poly, generator_polys_below

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterable, Iterator, Sequence
    from typing import TypeVar

    from ._chunks import Message
    from ._field import Field, Symbols

    Item = TypeVar("Item")


class RSCodec:
    """Encodes and decodes messages of any length, in chunks.

    Args:
        nsym: The parity symbols in a chunk.
        nsize: The symbols in a chunk. Above 255, it raises `c_exp` to fit.
        fcr: The first consecutive root.
        prim: The field polynomial. If `c_exp` is not 8 and this is left alone, one is chosen.
        generator: The element whose powers are the roots.
        c_exp: The bits in a symbol, from 2 to 16. Above 8, results are `array("i")`, and else `bytearray`.
        single_gen: Whether `gen` has only the entry for `nsym`. Either way, a call may have its own `nsym`.
    """

    # For a pickle that lacks it.
    _is_single_gen = True

    def __init__(
        self,
        nsym: int = 10,
        nsize: int = 255,
        fcr: int = 0,
        prim: int = USUAL_POLYNOMIAL,
        generator: int = 2,
        c_exp: int = 8,
        single_gen: bool = True,
    ) -> None:
        if nsize > 255 and c_exp <= 8:
            c_exp = int(nsize).bit_length()
        _field.check_c_exp(c_exp)
        self.field_charac = (1 << c_exp) - 1
        if c_exp != 8 and prim == USUAL_POLYNOMIAL:
            prim = _field.default_polynomial(generator, c_exp)
            nsize = self.field_charac if nsize == 255 else nsize
        if not 0 <= nsym < nsize:
            raise ValueError(f"nsym is {nsym}, but must be at least 0 and less than nsize, which is {nsize}")
        _field.current = _field.field(prim, generator, c_exp)
        self.nsym, self.nsize, self.fcr = nsym, nsize, fcr
        self.prim, self.generator, self.c_exp = prim, generator, c_exp
        self._is_single_gen = single_gen

    def _field(self) -> Field:
        return _field.field(self.prim, self.generator, self.c_exp)

    def _chunks(self, nsym: int | None) -> Chunks:
        return Chunks(self._field(), self.generator, self.fcr, self.nsize, nsym or self.nsym)

    @property
    def gf_log(self) -> Symbols:
        """The logarithms to the base `generator`."""
        return self._field().gf_log

    @property
    def gf_exp(self) -> Symbols:
        """The powers of `generator`, twice over."""
        return self._field().gf_exp

    @cached_property
    def gen(self) -> dict[int, Symbols]:
        """The generator polynomial under the key `nsym`; without `single_gen`, each one below `nsize`."""
        field = self._field()
        if not self._is_single_gen:
            return generator_polys_below(field, self.nsize, self.fcr, self.generator)
        return {self.nsym: field.symbols(generator_poly(field, self.nsym, self.fcr, self.generator))}

    def chunk(self, data: Sequence[Item], chunksize: int) -> Iterator[Sequence[Item]]:
        """Cuts `data` into pieces of `chunksize`."""
        return (data[start : start + chunksize] for start in range(0, len(data), chunksize))

    def encode(self, data: Message, nsym: int | None = None) -> Symbols:
        """Returns the message with `nsym` symbols of parity after each `nsize - self.nsym` of its own.

        If the field has no words that long, each chunk has `nsize` symbols, as `decode` expects.
        """
        chunks = self._chunks(nsym)
        packed = pack(chunks.field, data)
        data_len = self.nsize - self.nsym
        if min(data_len, count_symbols(chunks.field, packed)) + chunks.nsym <= self.field_charac:
            chunks.chunk_len = data_len + chunks.nsym
        return chunks.encode(packed)

    def decode(
        self,
        data: Message,
        nsym: int | None = None,
        erase_pos: Iterable[int] | None = None,
        only_erasures: bool = False,
    ) -> tuple[Symbols, Symbols, Symbols]:
        """Returns the message, the message with its parity, and the positions of the errata.

        `erase_pos` counts in all of `data`, but the positions that come back count within each chunk: its
        erasures as they were given, and then its errors, descending. A chunk that fails raises
        `ReedSolomonError`.
        """
        chunks = self._chunks(nsym)
        return chunks.decode(pack(chunks.field, data), erased_positions(erase_pos), only_erasures)

    def check(self, data: Message, nsym: int | None = None) -> list[bool]:
        """Returns for each chunk whether it is a codeword."""
        chunks = self._chunks(nsym)
        return chunks.check(pack(chunks.field, data))

    def maxerrata(
        self, errors: int | None = None, erasures: int | None = None, verbose: bool = False
    ) -> tuple[int, int]:
        """Returns the most errors and the most erasures: each alone, or beside so many of the other."""
        if erasures is not None and erasures >= 0:
            most, how = ((self.nsym - erasures) // 2, erasures), "together"
        elif errors is not None and errors >= 0:
            most, how = (errors, self.nsym - 2 * errors), "together"
        else:
            most, how = (self.nsym // 2, self.nsym), "but not both"
        if min(most) < 0:
            raise ReedSolomonError(
                f"errors={errors} or erasures={erasures} is too many for {self.nsym} parity symbols"
            )
        if verbose:
            print(f"A chunk may have {most[0]} errors and {most[1]} erasures, {how}")
        return most
