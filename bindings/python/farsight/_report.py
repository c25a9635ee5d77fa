"""What became of each word."""

from collections.abc import Callable
from enum import IntEnum
from mmap import mmap
from typing import Any, Generic, TypeVar

import numpy as np
from numpy.typing import NDArray

from . import _buffers

Words = TypeVar("Words")

_RECORD = np.dtype([("outcome", "<u2"), ("corrections", "<u2")])


class Outcome(IntEnum):
    """What became of one word: the values of `Report.outcomes`."""

    CLEAN = 0
    """It was a codeword already."""
    CORRECTED = 1
    """It was within half the distance of a codeword."""
    RECOVERED = 2
    """It was further away, and a larger radius, joint decoding or soft decoding found its codeword."""
    AMBIGUOUS = 3
    """Two codewords are equally near. The word is unchanged."""
    FAILED = 4
    """No codeword is in range. The word is unchanged."""


class DecodeError(ValueError):
    """The data of a batch was asked for, though some of its words were not decoded."""


class Report(Generic[Words]):
    """A decoded batch. Its arrays have an entry for each word; at depth I, word w is in frame `w // I`."""

    __slots__ = ("_details", "_extract", "_failures", "_records", "probabilities", "words")

    words: Words
    """The words with their parity, in the form in which they came. Those that failed are unchanged."""
    probabilities: NDArray[np.float64] | None
    """After soft decoding, the chance that the likeliest codeword that was found is the one that was sent."""

    def __init__(
        self,
        words: Words,
        records: tuple[bytes, int, bytes, bytes | None],
        extract: Callable[[Words], Words],
        probabilities: NDArray[np.float64] | None = None,
    ) -> None:
        self.words = words
        self._records, self._failures = records[:2]
        self._details = records[2:]
        self._extract = extract
        self.probabilities = probabilities

    @property
    def data(self) -> Words:
        """A copy of the data without the parity.

        Raises `DecodeError` unless all words are decoded. `Codec.extract_data(report.words)` does not ask.
        """
        if self._failures:
            raise DecodeError(
                f"{self._failures} of {len(self.outcomes)} words failed; the first is {self.failures[0]}"
            )
        return self._extract(self.words)

    @property
    def all_decoded(self) -> bool:
        """Whether every word is a codeword now."""
        return not self._failures

    @property
    def outcomes(self) -> NDArray[np.uint16]:
        """The `Outcome` of each word."""
        return np.frombuffer(self._records, _RECORD)["outcome"]

    @property
    def corrections(self) -> NDArray[np.int32]:
        """The number of symbols that changed in each word."""
        return np.frombuffer(self._records, _RECORD)["corrections"].astype(np.int32)

    @property
    def decoded(self) -> NDArray[np.bool_]:
        """Whether each word is a codeword now."""
        return self.outcomes <= Outcome.RECOVERED

    @property
    def failures(self) -> NDArray[np.intp]:
        """The numbers of the words that are not decoded, ascending."""
        return np.flatnonzero(~self.decoded)

    @property
    def spare_parity(self) -> NDArray[np.int32]:
        """The parity symbols that each word's correction left unused, or -1 if it is not decoded.

        That is n - k, less twice its errors, less its erasures. They are all that vouches for it.
        """
        spare = np.frombuffer(self._details[0], "<u2").astype(np.int32)
        spare[~self.decoded] = -1
        return spare

    @property
    def positions(self) -> list[NDArray[np.int32]]:
        """For each word, the positions within it that changed. The codec needs `record_positions`."""
        if not self._records:
            return []
        if (recorded := self._details[1]) is None:
            raise ValueError("positions are known only to a codec that is made with record_positions=True")
        return np.split(np.frombuffer(recorded, "<u2").astype(np.int32), np.cumsum(self.corrections)[:-1])

    def __reduce__(self) -> tuple[Any, ...]:
        words: Any = self.words
        if isinstance(words, memoryview | mmap):
            words = bytes(words) if _buffers.is_bytes(words) else np.array(words)
        records = self._records, self._failures, *self._details
        return type(self), (words, records, self._extract, self.probabilities)

    def __bool__(self) -> bool:
        """The same as `all_decoded`."""
        return not self._failures

    def __repr__(self) -> str:
        words, changed = len(self.outcomes), self.corrections.sum()
        return f"<Report: {self._failures} of {words} words failed, {changed} symbols changed>"
