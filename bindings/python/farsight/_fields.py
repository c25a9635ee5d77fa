"""Polynomials from points, over any field."""

import operator
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import SupportsIndex

from . import _buffers, _native

_NUMBER_BYTES = 32


@dataclass(frozen=True)
class Polynomial:
    """A polynomial near some points."""

    coefficients: tuple[int, ...]
    """All k of them, from the constant term up."""
    errors: tuple[int, ...]
    """The points that it misses, counted from 0."""


def _packed(name: str, numbers: Iterable[SupportsIndex]) -> bytes:
    packed = bytearray()
    for point, number in enumerate(numbers):
        try:
            packed += operator.index(number).to_bytes(_NUMBER_BYTES, "little")
        except OverflowError:
            problem = f"the {name} of point {point} is {number}, but must be from 0 to below the field's size"
            raise ValueError(problem) from None
    return bytes(packed)


def _unpacked(packed: bytes) -> tuple[int, ...]:
    starts = range(0, len(packed), _NUMBER_BYTES)
    return tuple(int.from_bytes(packed[start : start + _NUMBER_BYTES], "little") for start in starts)


def reconstruct(
    points: Iterable[tuple[SupportsIndex, SupportsIndex | None]] | Mapping[int, int],
    *,
    field: SupportsIndex | str,
    k: int,
    radius: int | None = None,
    poly: int | None = None,
    budget: int | None = None,
    method: str | None = None,
    solver: str | None = None,
    kernel: str | None = None,
) -> list[Polynomial]:
    """Returns every polynomial of `k` coefficients that misses at most `radius` points, nearest first.

    It is not constant-time. Ctrl-C takes effect only when it is done.

    Args:
        points: Pairs (x, y), or a mapping from x to y. A point whose y is `None` is erased.
        field: A prime below 2**256, or 2**m for a binary field with m up to 16.
            A text such as "2^255-19" will do.
        radius: By default half the distance: (n - k) // 2, where n counts the points that are not erased.
        poly: The polynomial of a binary field, top bit included. The default is the usual one.
        budget: The most that it may cost, in about nanoseconds. The default is 2**32 more than at the default
            radius.
        method: "sudan", "guruswami-sudan" or "wu". The default is the fastest.
        solver: As for `ListDecoder`.
        kernel: One of `kernels()`.
    """
    pairs = list(points.items() if isinstance(points, Mapping) else points)
    xs = _packed("x", (x for x, _ in pairs))
    ys = _packed("y", (0 if y is None else y for _, y in pairs))
    erased = [point for point, (_, y) in enumerate(pairs) if y is None]
    if not isinstance(field, str):
        size = operator.index(field)
        field = f"2^{size.bit_length() - 1}" if size > 1 and size.bit_count() == 1 else str(size)
    if poly is not None and not 0 <= poly < 1 << 17:
        raise ValueError(f"the field polynomial is {poly:#x}, but must be from 0x7 to 0x1ffff")
    limits = _buffers.optional_count("the radius", radius), _buffers.optional_count("the budget", budget)
    options = *limits, method, solver, kernel
    found = _native.reconstruct((field, poly), xs, ys, erased, _buffers.count("k", k), options)
    return [Polynomial(_unpacked(coefficients), tuple(errors)) for coefficients, errors in found]
