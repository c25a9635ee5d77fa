"""Polynomials over the current field, highest term first."""

from __future__ import annotations

from . import _field
from ._field import gf_mul

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Sequence

    from ._field import Field, Symbols


def multiply(field: Field, p: Sequence[int], q: Sequence[int]) -> Symbols:
    product = field.symbols([0] * (len(p) + len(q) - 1))
    for i, left in enumerate(p):
        for j, right in enumerate(q):
            product[i + j] ^= field.mul(left, right)
    return product


def gf_poly_scale(p: Sequence[int], x: int) -> Symbols:
    """Returns p times the constant x."""
    return _field.current.symbols(gf_mul(term, x) for term in p)


def gf_poly_add(p: Sequence[int], q: Sequence[int]) -> Symbols:
    """Returns p + q."""
    shorter, longer = sorted((p, q), key=len)
    total = _field.current.symbols(longer)
    for place, term in enumerate(shorter, len(longer) - len(shorter)):
        total[place] ^= term
    return total


def gf_poly_neg(poly: Sequence[int]) -> Sequence[int]:
    """Returns -poly, which is poly."""
    return poly


def gf_poly_mul(p: Sequence[int], q: Sequence[int]) -> Symbols:
    """Returns p·q."""
    return multiply(_field.current, p, q)


gf_poly_mul_simple = gf_poly_mul


def gf_poly_square(poly: Sequence[int]) -> Symbols:
    """Returns poly·poly."""
    return gf_poly_mul(poly, poly)


def gf_poly_div(dividend: Sequence[int], divisor: Sequence[int]) -> tuple[Symbols, Symbols]:
    """Returns the quotient and the remainder. The divisor's first term is taken to be 1."""
    terms = _field.current.symbols(dividend)
    quotient_len = max(0, len(dividend) - len(divisor) + 1)
    for start in range(quotient_len):
        for place in range(1, len(divisor)):
            terms[start + place] ^= gf_mul(terms[start], divisor[place])
    return terms[:quotient_len], terms[quotient_len:]


def gf_poly_eval(poly: Sequence[int], x: int) -> int:
    """Returns the value at x."""
    value = 0
    for term in poly:
        value = gf_mul(value, x) ^ term
    return value
