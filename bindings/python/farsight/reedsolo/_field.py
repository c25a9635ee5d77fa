"""Fields as reedsolo names them, and arithmetic in the current one."""

from __future__ import annotations

from array import array
from functools import cached_property, lru_cache
from math import isqrt

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterable, Iterator
    from typing import Any, TypeAlias

    Symbols: TypeAlias = Any
    """A `bytearray`, or with `c_exp` above 8 an `array("i")`."""

USUAL_POLYNOMIAL = 0x11D


def gf_mult_noLUT(x: int, y: int, prim: int = 0, field_charac_full: int = 256, carryless: bool = True) -> int:
    """Returns x·y without tables, modulo `prim` unless that is 0. The field has `field_charac_full` elements.

    Unless it is `carryless`, the partial products are added as integers.
    """
    product = 0
    for bit in range(y.bit_length()):
        if y >> bit & 1:
            product = product ^ x if carryless else product + x
        x <<= 1
        if x & field_charac_full:
            x ^= prim
    return product


def gf_mult_noLUT_slow(x: int, y: int, prim: int = 0) -> int:
    """Returns the product of x and y as polynomials over GF(2), modulo `prim` unless that is 0."""
    product = gf_mult_noLUT(x, y)
    while prim > 0 and (excess := product.bit_length() - prim.bit_length()) >= 0:
        product ^= prim << excess
    return product


def _is_prime(number: int) -> bool:
    return number > 1 and all(number % factor for factor in range(2, isqrt(number) + 1))


@lru_cache
def _divisors(number: int) -> list[int]:
    small = [factor for factor in range(1, isqrt(number) + 1) if number % factor == 0]
    return sorted({*small, *(number // factor for factor in small)})


def _order(generator: int, prim: int) -> int | None:
    """The least power of `generator` that is 1, if it divides the number of units, as in a field."""
    size = 1 << prim.bit_length() - 1

    def power(exponent: int) -> int:
        result = 1
        for digit in f"{exponent:b}":
            result = gf_mult_noLUT(result, result, prim, size)
            if digit == "1":
                result = gf_mult_noLUT(generator, result, prim, size)
        return result

    if not 0 < generator < size or power(size - 1) != 1:
        return None
    return next(divisor for divisor in _divisors(size - 1) if power(divisor) == 1)


def _prime_polys(generator: int, c_exp: int, fast_primes: bool) -> Iterator[int]:
    size = 1 << c_exp
    # reedsolo leaves out the polynomial whose coefficients are all ones.
    for prim in range(size + 1, 2 * size - 1, 2):
        if (not fast_primes or _is_prime(prim)) and _order(generator, prim) == size - 1:
            yield prim


def find_prime_polys(
    generator: int = 2, c_exp: int = 8, fast_primes: bool = False, single: bool = False
) -> Any:
    """Returns the polynomials of degree `c_exp` modulo which `generator` is primitive, ascending.

    With `fast_primes` it tries only those that are prime as integers. With `single` it returns the first,
    unless there is none.
    """
    found = _prime_polys(generator, c_exp, fast_primes)
    return next(found, []) if single else list(found)


@lru_cache
def default_polynomial(generator: int, c_exp: int) -> int:
    """The one that reedsolo chooses."""
    if prim := next(_prime_polys(generator, c_exp, fast_primes=True), None):
        return prim
    raise ValueError(f"no polynomial suits the generator {generator} with c_exp={c_exp}")


class Field:
    """GF(2^c_exp), with logarithms to the base `generator`. Its tables are built when they are first used."""

    def __init__(self, prim: int, generator: int, c_exp: int) -> None:
        self.prim = prim
        self.generator = generator
        self.is_wide = c_exp > 8
        self.field_charac = (1 << c_exp) - 1

    def symbols(self, values: Iterable[int]) -> Symbols:
        """The values in reedsolo's type for this field."""
        return array("i", list(values)) if self.is_wide else bytearray(values)

    @cached_property
    def gf_exp(self) -> Symbols:
        """The powers of the generator, twice over, so that a sum of two logarithms is an index."""
        powers = [1]
        while len(powers) < self.field_charac:
            powers.append(gf_mult_noLUT(powers[-1], self.generator, self.prim, self.field_charac + 1))
        return self.symbols(2 * powers)

    @cached_property
    def gf_log(self) -> Symbols:
        """The logarithms, with 0 for that of 0."""
        logs = [0] * (self.field_charac + 1)
        for log in range(self.field_charac):
            logs[self.gf_exp[log]] = log
        return self.symbols(logs)

    def mul(self, x: int, y: int) -> int:
        return int(self.gf_exp[self.gf_log[x] + self.gf_log[y]]) if x and y else 0

    def pow(self, x: int, power: int) -> int:
        return int(self.gf_exp[self.gf_log[x] * power % self.field_charac])


def check_c_exp(c_exp: int) -> None:
    if not 2 <= c_exp <= 16:
        raise ValueError(f"c_exp is {c_exp}, but must be from 2 to 16")


@lru_cache(maxsize=16)
def field(prim: int, generator: int, c_exp: int) -> Field:
    """The field, if the generator is primitive in it."""
    check_c_exp(c_exp)
    if prim >> c_exp != 1:
        raise ValueError(f"prim is {prim:#x}, but with c_exp={c_exp} must have degree {c_exp}")
    units = (1 << c_exp) - 1
    if (order := _order(int(generator), int(prim))) != units:
        found = f"has order {order}" if order else "generates no field"
        raise ValueError(f"the generator {generator} {found} modulo {prim:#x}, but must have order {units}")
    return Field(int(prim), int(generator), c_exp)


current = Field(USUAL_POLYNOMIAL, 2, 8)


def init_tables(prim: int = USUAL_POLYNOMIAL, generator: int = 2, c_exp: int = 8) -> list[Any]:
    """Chooses the field for the module's functions. Returns its logarithms, its powers, and 2^c_exp - 1."""
    global current
    current = field(prim, generator, c_exp)
    return [current.gf_log[:], current.gf_exp[:], current.field_charac]


def gf_add(x: int, y: int) -> int:
    """Returns x + y."""
    return x ^ y


def gf_sub(x: int, y: int) -> int:
    """Returns x - y, which is x + y."""
    return x ^ y


def gf_neg(x: int) -> int:
    """Returns -x, which is x."""
    return x


def gf_mul(x: int, y: int) -> int:
    """Returns x·y."""
    return current.mul(x, y)


def gf_pow(x: int, power: int) -> int:
    """Returns x to any whole power. As in reedsolo, every power of 0 is 1."""
    return current.pow(x, power)


def gf_inverse(x: int) -> int:
    """Returns 1/x. As in reedsolo, that of 0 is 1."""
    return current.pow(x, -1)


def gf_div(x: int, y: int) -> int:
    """Returns x/y."""
    if y == 0:
        raise ZeroDivisionError("division by the zero of the field")
    return current.mul(x, current.pow(y, -1))
