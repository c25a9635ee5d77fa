"""The decoders that give candidates, for symbols of up to 8 bits."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from . import _buffers, _native
from ._buffers import Array, Bytes, Numbers, Symbols, lets_go
from ._pickling import MadeFromArguments


@dataclass(frozen=True)
class Candidate:
    """A codeword near a received word."""

    codeword: bytes
    data: bytes
    distance: int
    """The symbols, erased ones apart, in which it differs from the received word."""


@dataclass(frozen=True)
class SoftCandidate:
    """A codeword, and how well it explains the soft input."""

    codeword: bytes
    data: bytes
    log_likelihood: float
    probability: float
    """The chance that it is the one that was sent, against all other codewords."""
    is_accepted: bool
    """Whether it is the most probable one, and reaches the threshold."""


def _listed(found: list[tuple[bytes, bytes, int]]) -> list[Candidate]:
    return [Candidate(*entry) for entry in found]


def _ranked(found: list[tuple[bytes, bytes, float, float, bool]]) -> list[SoftCandidate]:
    return [SoftCandidate(*entry) for entry in found]


class ListDecoder(MadeFromArguments):
    """Finds every codeword within `radius` errors of a word, also past half the distance.

    Args:
        budget: The most that a word may cost, in about nanoseconds. The default is 2**32.
        method: "sudan", "guruswami-sudan", "wu", "search" or "reduce". The default is the fastest.
        solver: "linear", "koetter", "lattice", "order-basis", "hankel", "binary" or "structured".
            The same holds.
    """

    def __init__(
        self,
        spec: str,
        radius: int,
        *,
        budget: int | None = None,
        method: str | None = None,
        solver: str | None = None,
    ) -> None:
        limits = _buffers.count("the radius", radius), _buffers.optional_count("the budget", budget)
        self._native = _native.ListDecoder(spec, *limits, method, solver)
        self._arguments = {"spec": spec, "radius": radius, "budget": budget}
        self._arguments |= {
            name: choice for name, choice in (("method", method), ("solver", solver)) if choice
        }

    @lets_go
    def decode(self, word: Symbols, erasures: Iterable[int] = ()) -> list[Candidate]:
        """Returns the list of one word, nearest first. Symbols at the positions `erasures` are ignored."""
        return _listed(
            self._native.decode(_buffers.flat_bytes(word), _buffers.indices("an erased position", erasures))
        )

    @lets_go
    def decode_batch(self, words: Symbols) -> list[list[Candidate]]:
        """Returns the list of each word, for words that lie back to back or in rows."""
        array = _buffers.check_rows(_buffers.view(words, _buffers.BYTE), self._native.word_len())
        return [_listed(found) for found in self._native.decode_batch(_buffers.flat(array, _buffers.BYTE))]


class SoftDecoder(MadeFromArguments):
    """Decodes one word from reliabilities, and gives candidates, the most likely first.

    Noise has candidates too: take the one that `is_accepted`, or confirm one with a checksum. For
    batches there is `Codec.decode_soft`.

    Args:
        budget: The most that one word may cost, in about nanoseconds.
        threshold: The least probability at which a candidate is accepted, by default 0.999.
        method: "erasure-trials", "ordered-statistics" or "koetter-vardy". The default combines them.
    """

    def __init__(
        self,
        spec: str,
        *,
        budget: int | None = None,
        threshold: float | None = None,
        method: str | None = None,
    ) -> None:
        self._native = _native.SoftDecoder(
            spec, _buffers.optional_count("the budget", budget), threshold, method
        )
        self._arguments = {"spec": spec, "budget": budget, "threshold": threshold, "method": method}

    @lets_go
    def decode_probabilities(self, table: Numbers) -> list[SoftCandidate]:
        """Takes n rows of 2**m numbers: `table[i, v]` is the probability that symbol i is v."""
        return _ranked(self._native.decode_probabilities(self._floats(table, 1 << self._native.shape()[1])))

    @lets_go
    def decode_llrs(self, llrs: Numbers) -> list[SoftCandidate]:
        """Takes ln(P(0) / P(1)) for each bit, the top bit of each symbol first."""
        return _ranked(self._native.decode_llrs(self._floats(llrs, self._native.shape()[1])))

    @lets_go
    def decode_samples(self, samples: Bytes | Numbers) -> list[SoftCandidate]:
        """Like `decode_llrs`, at any scale. Bytes are read as `int8`."""
        array = _buffers.check_rows(_buffers.samples(samples), self._native.shape()[1])
        return _ranked(self._native.decode_samples(array.reshape(-1)))

    @staticmethod
    def _floats(numbers: Numbers, row_len: int) -> Array:
        array = _buffers.check_rows(_buffers.check_dimensions(np.asarray(numbers)), row_len)
        if array.dtype.kind not in "iuf":
            raise TypeError(f"the input must be real numbers, not {array.dtype}")
        return _buffers.contiguous(array, np.dtype(np.float32))
