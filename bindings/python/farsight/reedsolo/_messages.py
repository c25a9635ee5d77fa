"""One word at a time, in the current field."""

from __future__ import annotations

from functools import lru_cache

from . import _field
from ._chunks import Chunks, count_symbols, erased_positions, pack, unpack
from ._field import gf_pow
from ._polynomials import gf_poly_div, gf_poly_eval, multiply

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterable, Iterator, Sequence

    from ._chunks import Message
    from ._field import Field, Symbols


def _generator_polys(field: Field, most: int, fcr: int, generator: int) -> Iterator[Symbols]:
    """Those for 0 to `most` parity symbols."""
    product = field.symbols([1])
    yield product
    for exponent in range(fcr, fcr + most):
        product = multiply(field, product, [1, field.pow(generator, exponent)])
        yield product


@lru_cache(maxsize=64)
def generator_poly(field: Field, nsym: int, fcr: int, generator: int) -> list[int]:
    *_, last = _generator_polys(field, nsym, fcr, generator)
    return list(last)


def generator_polys_below(field: Field, max_nsym: int, fcr: int, generator: int) -> dict[int, Symbols]:
    return dict(enumerate(_generator_polys(field, max(max_nsym - 1, 1), fcr, generator)))


def rs_generator_poly(nsym: int, fcr: int = 0, generator: int = 2) -> Symbols:
    """Returns the polynomial whose roots are the `nsym` powers of `generator` from the `fcr`th on."""
    return _field.current.symbols(generator_poly(_field.current, nsym, fcr, generator))


def rs_generator_poly_all(max_nsym: int, fcr: int = 0, generator: int = 2) -> dict[int, Symbols]:
    """Returns `rs_generator_poly` for each `nsym` below `max_nsym`, and always for 0 and 1."""
    return generator_polys_below(_field.current, max_nsym, fcr, generator)


def _one_chunk(word_len: int, nsym: int, fcr: int, generator: int) -> Chunks:
    longest = _field.current.field_charac
    if word_len > longest:
        raise ValueError(
            f"the message is too long: with its parity it has {word_len} symbols, but the most is {longest}"
        )
    return Chunks(_field.current, generator, fcr, max(word_len, nsym + 1), nsym)


def rs_encode_msg(
    msg_in: Message, nsym: int, fcr: int = 0, generator: int = 2, gen: Sequence[int] | None = None
) -> Symbols:
    """Returns the message and its parity. A generator polynomial `gen` overrides the other options."""
    field = _field.current
    packed = pack(field, msg_in)
    chunks = _one_chunk(count_symbols(field, packed) + nsym, nsym, fcr, generator)
    if packed and (gen is None or list(gen) == generator_poly(field, nsym, fcr, generator)):
        return chunks.encode(packed)
    divisor = generator_poly(field, nsym, fcr, generator) if gen is None else gen
    message = unpack(field, packed)
    _, parity = gf_poly_div([*message, *[0] * (len(divisor) - 1)], divisor)
    return message + parity


rs_simple_encode_msg = rs_encode_msg


def rs_calc_syndromes(msg: Sequence[int], nsym: int, fcr: int = 0, generator: int = 2) -> list[int]:
    """Returns a 0, and then the word's value at each root of the generator polynomial."""
    return [0, *(gf_poly_eval(msg, gf_pow(generator, fcr + index)) for index in range(nsym))]


def rs_check(msg: Sequence[int], nsym: int, fcr: int = 0, generator: int = 2) -> bool:
    """Returns whether it is a codeword."""
    if max(len(msg), nsym + 1) > _field.current.field_charac:
        return not any(rs_calc_syndromes(msg, nsym, fcr, generator))
    return all(_one_chunk(len(msg), nsym, fcr, generator).check(pack(_field.current, msg)))


def rs_correct_msg(
    msg_in: Message,
    nsym: int,
    fcr: int = 0,
    generator: int = 2,
    erase_pos: Iterable[int] | None = None,
    only_erasures: bool = False,
) -> tuple[Symbols, Symbols, list[int]]:
    """Returns the corrected message, its parity, and the errata: the erasures, then the errors descending.

    A word that fails raises `ReedSolomonError`.
    """
    packed = pack(_field.current, msg_in)
    word_len = count_symbols(_field.current, packed)
    erased = erased_positions(erase_pos)
    if erased and max(erased) >= word_len:
        raise IndexError(f"an erased position is {max(erased)}, but the input has {word_len} symbols")
    data, word, errata = _one_chunk(word_len, nsym, fcr, generator).decode(packed, erased, only_erasures)
    return data, word[len(data) :], list(errata)


def rs_correct_msg_nofsynd(
    msg_in: Message,
    nsym: int,
    fcr: int = 0,
    generator: int = 2,
    erase_pos: Iterable[int] | None = None,
    only_erasures: bool = False,
) -> tuple[Symbols, Symbols, list[int]]:
    """Like `rs_correct_msg`. As in reedsolo, the positions are the erasures and then all errata descending.

    There are none if the only errata are erasures that should be zero.
    """
    erased = erased_positions(erase_pos)
    data, parity, errata = rs_correct_msg(msg_in, nsym, fcr, generator, erased, only_erasures)
    word = data + parity
    if all(position in erased and not word[position] for position in errata):
        return data, parity, []
    return data, parity, erased + sorted(errata, reverse=True)
