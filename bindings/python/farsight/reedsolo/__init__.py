"""What version 1.7 of the package reedsolo has: `RSCodec`, `ReedSolomonError`, and the module's functions.

>>> from farsight.reedsolo import RSCodec
>>> codec = RSCodec(10)
>>> codec.decode(b"hexxo" + codec.encode(b"hello")[5:])[::2]
(bytearray(b'hello'), bytearray(b'\\x03\\x02'))

The functions work in one field at a time: that of the latest `init_tables` or `RSCodec`.
"""

# Importing this is to be quick, so none of its files imports NumPy, or `typing` except for a type checker.

from . import _field
from ._chunks import ReedSolomonError
from ._codec import RSCodec
from ._field import (
    find_prime_polys,
    gf_add,
    gf_div,
    gf_inverse,
    gf_mul,
    gf_mult_noLUT,
    gf_mult_noLUT_slow,
    gf_neg,
    gf_pow,
    gf_sub,
    init_tables,
)
from ._messages import (
    rs_calc_syndromes,
    rs_check,
    rs_correct_msg,
    rs_correct_msg_nofsynd,
    rs_encode_msg,
    rs_generator_poly,
    rs_generator_poly_all,
    rs_simple_encode_msg,
)
from ._polynomials import (
    gf_poly_add,
    gf_poly_div,
    gf_poly_eval,
    gf_poly_mul,
    gf_poly_mul_simple,
    gf_poly_neg,
    gf_poly_scale,
    gf_poly_square,
)

__all__ = [
    "RSCodec",
    "ReedSolomonError",
    "find_prime_polys",
    "gf_add",
    "gf_div",
    "gf_inverse",
    "gf_mul",
    "gf_mult_noLUT",
    "gf_mult_noLUT_slow",
    "gf_neg",
    "gf_poly_add",
    "gf_poly_div",
    "gf_poly_eval",
    "gf_poly_mul",
    "gf_poly_mul_simple",
    "gf_poly_neg",
    "gf_poly_scale",
    "gf_poly_square",
    "gf_pow",
    "gf_sub",
    "init_tables",
    "rs_calc_syndromes",
    "rs_check",
    "rs_correct_msg",
    "rs_correct_msg_nofsynd",
    "rs_encode_msg",
    "rs_generator_poly",
    "rs_generator_poly_all",
    "rs_simple_encode_msg",
]

# Pickles name a class by its module, so the private ones stay free to change.
RSCodec.__module__ = ReedSolomonError.__module__ = __name__


def __getattr__(name: str) -> object:
    """The tables `gf_log` and `gf_exp` of the current field, and its `field_charac`."""
    if name not in ("gf_log", "gf_exp", "field_charac"):
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(_field.current, name)
