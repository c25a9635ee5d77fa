"""The class that most callers need."""

import math
from collections.abc import Callable, Iterable
from typing import TYPE_CHECKING, Any, overload

import numpy as np
from numpy.typing import NDArray

from . import _buffers, _native
from ._buffers import Array, Bytes, Numbers, Symbols, Writable, lets_go
from ._pickling import MadeFromArguments
from ._report import Report

if TYPE_CHECKING:
    from ._native import Layout, Options

Erasures = Array | Iterable[int] | Iterable[bool]


def options(
    radius: int | None,
    joint: bool,
    budget: int | None,
    threshold: float | None,
    kernel: str | None,
    discriminator: bool,
) -> "Options":
    radius, budget = (
        _buffers.optional_count("the radius", radius),
        _buffers.optional_count("the budget", budget),
    )
    chosen: Options = {
        "radius": radius,
        "joint": bool(joint),
        "budget": budget,
        "threshold": threshold,
        "kernel": kernel,
    }
    if discriminator:
        chosen["discriminator"] = True
    return chosen


def _mask(erasures: Erasures, shape: tuple[int, ...], frame_len: int) -> Array:
    given = erasures if isinstance(erasures, np.ndarray) else np.array(list(erasures))
    if given.dtype == np.bool_:
        frames, rest = divmod(math.prod(shape), frame_len)
        if given.shape == (frame_len,) and not rest:
            given = np.tile(given, frames)
        elif given.shape != shape:
            raise ValueError(
                f"the mask of erasures has the shape {given.shape}, but the words have {shape}, "
                f"and a whole frame {frame_len} symbols"
            )
        return np.ascontiguousarray(given).reshape(-1).view(np.uint8)
    mask = np.zeros(shape, np.uint8).reshape(-1)
    if given.size:
        if given.dtype.kind not in "iu" or given.ndim != 1:
            raise TypeError(
                f"erasures must be a mask of bool or a list of offsets, not {given.ndim}-D {given.dtype}"
            )
        if len(outside := given[(given < 0) | (given >= len(mask))]):
            raise ValueError(f"an erased offset is {outside[0]}, but must be from 0 to {len(mask) - 1}")
        _buffers.check_no_mask("an erased offset", len(given), int(given.max()))
        mask[given] = 1
    return mask


def _mask_apart(erasures: Erasures, shape: tuple[int, ...], parity_size: int) -> Array:
    given = erasures if isinstance(erasures, np.ndarray) else np.array(list(erasures))
    if given.dtype == np.bool_ and given.shape == shape:
        given = np.pad(given.reshape(-1), (0, parity_size))
    size = math.prod(shape) + parity_size
    return _mask(given, (size,), max(size, 1))


def _itself(data: Any) -> Any:
    return data


class Codec(MadeFromArguments):
    """Encodes and decodes the words of one code. Threads may share it.

    A batch is bytes or an array of integers, and results come in the same form. In one dimension,
    frames lie back to back, and without interleaving the last word may be shortened. In two, each row
    is a frame. A symbol of more than 8 bits is a `uint16`, or in bytes two of them, low byte first.

    Args:
        spec: The code, such as "ccsds", "kp4", "255,223" or "n=60,k=44,poly=0x12d,first-root=1".
        interleave: A frame has so many words, and symbol j belongs to word `j % interleave`.
        order: A frame's data is as it lies ("interleaved"), or one word's after another ("words").
        frame_len: The symbols in a frame whose first words are one shorter than n, as in a QR code.
        reserve: The parity symbols that are kept for detection: 2 * errors + erasures <= n - k - reserve.
        record_positions: Whether reports have `positions`.
        radius: The most errors to correct, by default (n - k) // 2. More take noise for data more often.
        joint: Whether a failed word is decoded with the help of the other words of its frame.
        budget: The most that one word may cost past half the distance, in about nanoseconds.
        threshold: The least probability at which soft decoding accepts a word, by default 0.999.
        discriminator: Whether samples come straight from an FM discriminator, whose largest are clicks.
        kernel: One of `kernels()`. The default is the fastest.
        confirm_with: A function, usually a CRC, of a word's data as bytes. A codeword is accepted only if it
            is true. It may be called on any thread, and what it raises ends the codec's calls.
        confirm_frames_with: The same for all the data of a frame.
    """

    spec: str
    word_len: int
    """The symbols in a word, n."""
    data_len: int
    """The data symbols in a word, k."""
    symbol_bits: int
    """The bits in a symbol, m."""
    interleave: int
    radius: int
    dtype: np.dtype[Any]
    """The type of array that needs no conversion."""

    def __init__(
        self,
        spec: str,
        *,
        interleave: int = 1,
        order: str = "interleaved",
        frame_len: int | None = None,
        reserve: int = 0,
        record_positions: bool = False,
        radius: int | None = None,
        joint: bool = False,
        budget: int | None = None,
        threshold: float | None = None,
        discriminator: bool = False,
        kernel: str | None = None,
        confirm_with: Callable[[bytes], object] | None = None,
        confirm_frames_with: Callable[[bytes], object] | None = None,
    ) -> None:
        checks = {"confirm_with": confirm_with, "confirm_frames_with": confirm_frames_with}
        for name, check in checks.items():
            if check is not None and not callable(check):
                raise TypeError(f"{name} must be a function, not {type(check).__name__}")
        chosen = options(radius, joint, budget, threshold, kernel, discriminator)
        self.spec, self.interleave = spec, _buffers.count("the interleave depth", interleave)
        layout: Layout = {
            "interleave": self.interleave,
            "order": order,
            "frame_len": _buffers.optional_count("the frame length", frame_len),
            "reserve": _buffers.count("the reserve", reserve),
            "record_positions": bool(record_positions),
        }
        self._native = _native.Codec(spec, layout, chosen, *checks.values())
        self._arguments = {"spec": spec, **{key: value for key, value in layout.items() if value}, **chosen}
        self._arguments |= {name: check for name, check in checks.items() if check is not None}
        self.word_len, self.data_len, self.symbol_bits, self.radius = self._native.shape()
        self.dtype = _buffers.BYTE if self.symbol_bits <= 8 else _buffers.WIDE

    @property
    def frame_len(self) -> int:
        """The symbols in a frame."""
        return self._native.frame_lengths()[0]

    @property
    def frame_data_len(self) -> int:
        """The data symbols in a frame."""
        return self._native.frame_lengths()[1]

    @property
    def false_accept_probability(self) -> float:
        """The chance that a word of random symbols lies within the radius of some codeword."""
        return self._native.false_accept_probability()

    def _view(self, symbols: Symbols, row_len: int) -> Array:
        return _buffers.check_rows(_buffers.view(symbols, self.dtype), row_len)

    def _like(self, given: Symbols, dimensions: int, symbols: Array, row_len: int) -> bytes | Array:
        if _buffers.is_bytes(given):
            return symbols.astype(self.dtype.newbyteorder("<"), copy=False).tobytes()
        return symbols.reshape(-1, row_len) if dimensions == 2 else symbols

    @overload
    def encode(self, data: Bytes) -> bytes: ...  # type: ignore[overload-overlap]
    @overload
    def encode(self, data: Symbols) -> Array: ...
    @lets_go
    def encode(self, data: Symbols) -> bytes | Array:
        """Returns the words for `data`: each frame's data, with its parity."""
        array = self._view(data, self.frame_data_len)
        return self._like(
            data, array.ndim, self._native.encode(_buffers.flat(array, self.dtype)), self.frame_len
        )

    @overload
    def extract_data(self, words: Bytes) -> bytes: ...  # type: ignore[overload-overlap]
    @overload
    def extract_data(self, words: Symbols) -> Array: ...
    @lets_go
    def extract_data(self, words: Symbols) -> bytes | Array:
        """Returns a copy of the data without the parity. It does not decode."""
        array = self._view(words, self.frame_len)
        data = self._native.extract_data(_buffers.flat(array, self.dtype))
        return self._like(words, array.ndim, data, self.frame_data_len)

    @lets_go
    def find_damaged(self, words: Symbols) -> NDArray[np.intp]:
        """Returns the numbers of the words that are no codewords, ascending."""
        return self._native.find_damaged(_buffers.flat(self._view(words, self.frame_len), self.dtype), None)

    @overload
    def decode(self, words: Bytes, erasures: Erasures | None = None) -> Report[bytes]: ...  # type: ignore[overload-overlap]
    @overload
    def decode(self, words: Symbols, erasures: Erasures | None = None) -> Report[Array]: ...
    @lets_go
    def decode(self, words: Symbols, erasures: Erasures | None = None) -> Report[Any]:
        """Corrects a copy of one word, or of a batch. A word that fails is no error: the report tells of it.

        `erasures` names the symbols that are not to be trusted, as a mask of `bool` in the shape of the
        words, as one frame's mask for all frames, or as offsets in symbols from the start of the batch.
        """
        if type(words) is bytes and erasures is None and self.symbol_bits <= 8:
            corrected, records = self._native.decode_bytes(words)
            return Report(corrected, records, self.extract_data)
        array = self._view(words, self.frame_len)
        symbols = _buffers.flat(array, self.dtype)
        symbols = symbols if _buffers.is_copy(array, symbols) else symbols.copy()
        records = self._native.decode_in_place(
            symbols, None, None if erasures is None else _mask(erasures, array.shape, self.frame_len)
        )
        report: Report[Any] = Report(
            self._like(words, array.ndim, symbols, self.frame_len), records, self.extract_data
        )
        return report

    @lets_go
    def decode_in_place(self, words: Writable, erasures: Erasures | None = None) -> Report[Any]:
        """Like `decode`, but corrects a `bytearray`, an `mmap` or an array where it is.

        No copy is made of one that is C-contiguous and has the codec's `dtype`. The report's `words` are
        that same buffer, so take its `data` before the buffer is used again.
        """
        array = _buffers.check_rows(_buffers.writable(words, self.dtype), self.frame_len)
        symbols = _buffers.flat(array, self.dtype)
        records = self._native.decode_in_place(
            symbols, None, None if erasures is None else _mask(erasures, array.shape, self.frame_len)
        )
        _buffers.write_back(array, symbols)
        report: Report[Any] = Report(words, records, self.extract_data)
        return report

    def _apart(self, data: Array, parity: Array) -> tuple[Array, Array]:
        """Flat symbols. A row is a frame's data, or its parity."""
        _buffers.check_rows(data, self.frame_data_len)
        _buffers.check_rows(parity, self.frame_len - self.frame_data_len)
        if np.shares_memory(data, parity):
            raise ValueError("the data and the parity share their memory")
        return _buffers.flat(data, self.dtype), _buffers.flat(parity, self.dtype)

    @overload
    def encode_parity(self, data: Bytes, out: None = None) -> bytes: ...  # type: ignore[overload-overlap]
    @overload
    def encode_parity(self, data: Symbols, out: None = None) -> Array: ...
    @overload
    def encode_parity(self, data: Symbols, out: Writable) -> Writable: ...
    @lets_go
    def encode_parity(self, data: Symbols, out: Writable | None = None) -> bytes | Writable:
        """Returns only the parity for `data`, word after word at any depth; in `out`, if that is given."""
        array = _buffers.view(data, self.dtype)
        row_len = self.frame_len - self.frame_data_len
        if out is None:
            parity = np.zeros(-(-array.size // self.frame_data_len) * row_len, self.dtype)
        else:
            parity = _buffers.writable(out, self.dtype)
        symbols = self._apart(array, parity)
        self._native.encode_parity(*symbols)
        _buffers.write_back(parity, symbols[1])
        return self._like(data, array.ndim, parity, row_len) if out is None else out

    @lets_go
    def find_damaged_apart(self, data: Symbols, parity: Symbols) -> NDArray[np.intp]:
        """Like `find_damaged`, for data and the parity that `encode_parity` gave. Both may be read-only."""
        arrays = _buffers.view(data, self.dtype), _buffers.view(parity, self.dtype)
        return self._native.find_damaged(*self._apart(*arrays))

    @lets_go
    def decode_apart(self, data: Writable, parity: Writable, erasures: Erasures | None = None) -> Report[Any]:
        """Like `decode_in_place`, for data and the parity that `encode_parity` gave. Both are corrected.

        `erasures` is a mask in the shape of the data, or counts the parity on from the end of the data.
        The report's `words` and `data` are the buffer `data` itself.
        """
        arrays = _buffers.writable(data, self.dtype), _buffers.writable(parity, self.dtype)
        symbols = self._apart(*arrays)
        mask = None if erasures is None else _mask_apart(erasures, arrays[0].shape, symbols[1].size)
        records = self._native.decode_in_place(*symbols, mask)
        for array, changed in zip(arrays, symbols, strict=True):
            _buffers.write_back(array, changed)
        report: Report[Any] = Report(data, records, _itself)
        return report

    @lets_go
    def decode_soft(self, samples: Bytes | Numbers) -> Report[Array]:
        """Decodes a batch from one sample for each bit, the top bit of each symbol first.

        Samples have any scale, and positive means 0. `int8`, as which bytes are read, and `float32` need no
        conversion. A word that is not accepted comes out as its hard decisions.
        """
        array = _buffers.check_rows(_buffers.samples(samples), self.frame_len * self.symbol_bits)
        if array.size % self.symbol_bits:
            raise ValueError(f"there are {array.size} samples, but a symbol has {self.symbol_bits}")
        words = np.zeros((*array.shape[:-1], array.shape[-1] // self.symbol_bits), np.uint8)
        records, probabilities = self._native.decode_soft(array.reshape(-1), words.reshape(-1))
        report: Report[Any] = Report(words, records, self.extract_data, probabilities)
        return report
