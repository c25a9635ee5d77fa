"""From a receiver's bits to frames, and from frames to their code."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from . import _buffers, _native
from ._buffers import Bytes, Numbers, Symbols, lets_go
from ._codec import Codec, options
from ._pickling import MadeFromArguments


class Format(MadeFromArguments):
    """A codec's frames as they are sent.

    Args:
        marker: The hex digits before each frame. `None` means an MPEG transport stream.
        randomizer: "none", "ccsds" or "ccsds-17".
        marker_errors: The most wrong bits with which a search finds a marker.
        lsb_first: Whether a byte's earliest bit is its lowest, in the capture, the marker and the symbols.
    """

    codec: Codec
    marker: str | None
    randomizer: str

    def __init__(
        self,
        codec: Codec,
        marker: str | None = "1acffc1d",
        *,
        randomizer: str = "none",
        marker_errors: int | None = None,
        lsb_first: bool = False,
    ) -> None:
        if not isinstance(codec, Codec):
            raise TypeError(f"the codec must be a Codec, not {type(codec).__name__}")
        if marker_errors is not None and not 0 <= marker_errors <= 64:
            raise ValueError(
                f"marker_errors is {marker_errors}, but must be from 0 to a quarter of the marker's bits"
            )
        self._native = _native.Format(codec._native, marker, randomizer, marker_errors, bool(lsb_first))
        self._arguments = {
            "codec": codec,
            "marker": marker,
            "randomizer": randomizer,
            "marker_errors": marker_errors,
        }
        self._arguments |= {"lsb_first": True} if lsb_first else {}
        self.codec, self.marker, self.randomizer = codec, marker, randomizer

    @classmethod
    def transport_stream(cls, codec: Codec | None = None) -> Self:
        """Packets that start with 0x47, in the code "dvb" or ISDB-T's "204,196". Lost ones are flagged."""
        return cls(codec or Codec("dvb"), None)

    @property
    def period(self) -> int:
        """The bits from one marker to the next, if there is no gap."""
        return self._native.period()

    @lets_go
    def encode(self, data: Symbols) -> bytes:
        """Returns the frames for `data`, each after its marker."""
        return self._native.encode(_buffers.flat_bytes(data))


@dataclass(frozen=True, eq=False)
class Frames:
    """The frames that one call completed. The arrays have an entry for each, lost ones too."""

    data: bytes
    """The data of all of them, back to back."""
    bit_offsets: NDArray[np.int64]
    """Where each marker starts, in bits from the start of the capture."""
    decoded: NDArray[np.bool_]
    inverted: NDArray[np.bool_]
    marker_errors: NDArray[np.int64]
    corrections: NDArray[np.int64]
    """The bytes that were corrected."""
    lengths: NDArray[np.int64]
    """The bytes that each has in `data`. A lost frame has none, except in a transport stream."""
    sample_offsets: NDArray[np.int64] = field(default_factory=lambda: np.empty(0, np.int64))
    """Where each marker starts, in samples from the start of the capture, or in bits if there are none."""
    bit_error_rates: NDArray[np.float64] = field(default_factory=lambda: np.empty(0))
    """The share of the channel's bits that came wrong. NaN for a lost frame, or without `measure_channel`."""

    def __len__(self) -> int:
        return len(self.lengths)

    def __iter__(self) -> Iterator[bytes]:
        """The data of each frame that has any."""
        ends = np.cumsum(self.lengths)
        return (
            self.data[end - length : end] for end, length in zip(ends, self.lengths, strict=True) if length
        )


def _frames(given: tuple[bytes, NDArray[np.int64]]) -> Frames:
    data, table = given
    offsets, decoded, inverted, marker_errors, corrections, lengths, samples, rates = table.reshape(-1, 8).T
    flags = decoded != 0, inverted != 0
    return Frames(data, offsets, *flags, marker_errors, corrections, lengths, samples, rates.view(np.float64))


@dataclass(frozen=True)
class Summary:
    """Counts over all of a capture so far. The first three count frames."""

    good: int
    corrected: int
    lost: int
    lock_losses: int
    decoded_bytes: int
    corrected_bytes: int
    leading_bits: int
    skipped_bits: int
    trailing_bits: int

    @property
    def byte_error_rate(self) -> float:
        """The share of bytes that were wrong, in the frames that were decoded."""
        return self.corrected_bytes / max(self.decoded_bytes, 1)


def _extras(keep_parity: bool, keep_marker: bool, measure_channel: bool) -> dict[str, bool]:
    return {
        "keep_parity": bool(keep_parity),
        "keep_marker": bool(keep_marker),
        "measure_channel": bool(measure_channel),
    }


class Deframer:
    """Takes a capture in pieces of any size, and gives its frames, decoded. End with `finish`.

    It finds markers at any bit offset and in either polarity, and regains lock after a slip. It can be
    pickled until something is pushed; after that, its `format` can. After Ctrl-C in a call, start a new one.

    Args:
        convolutional: The code that markers and frames went through, as for `Viterbi`, or "auto" to find it.
            With a `joint` codec, a frame that fails is then decoded as one code.
        keep_marker: Whether a frame's data starts with its marker, free of errors.
        measure_channel: Whether each frame gets its bit error rate. That takes longer than decoding it.
    """

    def __init__(
        self,
        format: Format,
        *,
        keep_parity: bool = False,
        convolutional: str | None = None,
        keep_marker: bool = False,
        measure_channel: bool = False,
    ) -> None:
        if not isinstance(format, Format):
            raise TypeError(f"the format must be a Format, not {type(format).__name__}")
        extras = _extras(keep_parity, keep_marker, measure_channel)
        self.__setstate__({"format": format, "link": convolutional, **extras})

    @classmethod
    def cadu(
        cls,
        spec: str | None = None,
        *,
        interleave: int | None = None,
        randomizer: str | None = None,
        radius: int | None = None,
        joint: bool = False,
        budget: int | None = None,
        threshold: float | None = None,
        discriminator: bool = False,
        keep_parity: bool = False,
        convolutional: str | None = None,
        keep_marker: bool = False,
        measure_channel: bool = False,
    ) -> Self:
        """For a CCSDS downlink. The code, depth and randomiser are found from it, unless they are given."""
        known = spec, _buffers.optional_count("the interleave depth", interleave), randomizer
        chosen = options(radius, joint, budget, threshold, None, discriminator)
        deframer = cls.__new__(cls)
        extras = _extras(keep_parity, keep_marker, measure_channel)
        deframer.__setstate__({"known": known, "options": chosen, "link": convolutional, **extras})
        return deframer

    def __setstate__(self, state: dict[str, Any]) -> None:
        self._state, self._is_started = state, False
        extras = state["keep_parity"], state.get("keep_marker", False), state.get("measure_channel", False)
        if "format" in state:
            self._native = _native.Deframer(state["format"]._native, extras, state.get("link"))
        else:
            spec, interleave, randomizer = state["known"]
            self._native = _native.Deframer.cadu(
                spec, interleave, randomizer, state["options"], extras, state.get("link")
            )

    def __getstate__(self) -> dict[str, Any]:
        if self._is_started:
            raise TypeError(
                "a Deframer that is part way through a capture cannot be pickled, but its format can"
            )
        return self._state

    @lets_go
    def push(self, piece: Symbols) -> Frames:
        """Takes the next bytes, and returns the frames that they complete."""
        self._is_started = True
        return _frames(self._native.push(_buffers.flat_bytes(piece)))

    @lets_go
    def push_samples(self, samples: Bytes | Numbers) -> Frames:
        """Like `push`, with a sample for each bit, as for `Codec.decode_soft`."""
        self._is_started = True
        return _frames(self._native.push_samples(_buffers.samples(samples).reshape(-1)))

    def finish(self) -> Frames:
        """Returns the last frames, which no marker follows."""
        self._is_started = True
        return _frames(self._native.finish())

    @property
    def format(self) -> Format | None:
        """The format, once it is known."""
        if "format" in self._state or (found := self._native.format()) is None:
            return self._state.get("format")
        return Format(Codec(found[0], interleave=found[1], **self._state["options"]), randomizer=found[2])

    @property
    def convolutional(self) -> str | None:
        """The convolutional code as it was received with the last frame that decoded."""
        return self._native.convolutional()

    @property
    def is_locked(self) -> bool:
        """Whether frames are coming in now, decoded or not."""
        return self._native.is_locked()

    @property
    def is_format_doubtful(self) -> bool:
        """Whether the frames decode both with the randomiser and without, and nothing tells which."""
        return (found := self._native.format()) is not None and found[3]

    @property
    def summary(self) -> Summary:
        """The counts so far."""
        return Summary(*self._native.summary())


@dataclass(frozen=True)
class Identity:
    """A code that was found, and how surely."""

    spec: str
    interleave: int
    randomizer: str
    framing: str
    """How the frames lie: "bare" for a `Codec`, or "cadu" or "ts" for a `Deframer`."""
    words: int
    """The words in the sample that was decoded."""
    clean_words: int
    decoded_words: int
    evidence: float
    """Random bytes fit any code this well with a chance below 2**-evidence."""

    @property
    def codec(self) -> Codec:
        """A codec for this code and depth."""
        return Codec(self.spec, interleave=self.interleave)


@lets_go
def identify(data: Symbols) -> Identity | None:
    """Finds the code of frames of which some words are clean, or of a capture. It takes under two seconds."""
    found = _native.identify(_buffers.flat_bytes(data))
    return None if found is None else Identity(*found)
