"""From what callers have to the flat arrays of the native half, with no copy where the layout allows."""

import ctypes
import functools
import mmap
import operator
import traceback
from array import array as standard_array
from collections.abc import Callable, Iterable, Sequence
from typing import TYPE_CHECKING, Any, ParamSpec, TypeAlias, TypeVar

import numpy as np
from numpy.typing import NDArray

Array: TypeAlias = NDArray[Any]
if TYPE_CHECKING:
    OtherArray: TypeAlias = standard_array[Any] | ctypes.Array[Any]
else:
    OtherArray = standard_array | ctypes.Array
Bytes: TypeAlias = bytes | bytearray | memoryview | mmap.mmap
Writable: TypeAlias = bytearray | memoryview | mmap.mmap | Array | OtherArray
Symbols: TypeAlias = Bytes | Array | OtherArray | Sequence[int] | Sequence[Sequence[int]]
Numbers: TypeAlias = Array | OtherArray | Sequence[float] | Sequence[Sequence[float]]
Arguments = ParamSpec("Arguments")
Result = TypeVar("Result")

BYTE = np.dtype(np.uint8)
WIDE = np.dtype(np.uint16)


def lets_go(method: Callable[Arguments, Result]) -> Callable[Arguments, Result]:
    """Drops a failed call's views of its buffers. Held by its traceback, they keep an `mmap` from closing."""

    @functools.wraps(method)
    def call(*args: Arguments.args, **keywords: Arguments.kwargs) -> Result:
        try:
            return method(*args, **keywords)
        except BaseException as error:
            traceback.clear_frames(error.__traceback__)
            raise

    return call


def is_bytes(value: object) -> bool:
    """Whether it is raw bytes, and not an array of numbers."""
    if isinstance(value, memoryview):
        # ctypes states a byte order even for bytes.
        return value.ndim == 1 and value.format.lstrip("@=<>!") in ("B", "c")
    if isinstance(value, ctypes.Array):
        return value._type_ is ctypes.c_char
    return isinstance(value, bytes | bytearray | mmap.mmap)


def view(value: Any, dtype: np.dtype[Any]) -> Array:
    """An array of integers, over the same memory if it can be. Raw bytes are `dtype`, low byte first."""
    if is_bytes(value):
        if len(value) % dtype.itemsize:
            raise ValueError(f"the input has {len(value)} bytes, but a symbol has {dtype.itemsize}")
        is_strided = isinstance(value, memoryview) and not value.contiguous
        raw = np.asarray(value) if is_strided else np.frombuffer(value, BYTE)
        return raw.view(dtype.newbyteorder("<"))
    array = np.asarray(value)
    if not array.ndim or (array.dtype.kind not in "iu" and array.size):
        raise TypeError(
            f"symbols must be bytes or an array of integers, not {type(value).__name__} ({array.dtype})"
        )
    return check_dimensions(array)


def check_dimensions(array: Array) -> Array:
    if array.ndim not in (1, 2):
        raise ValueError(f"the array has {array.ndim} dimensions, but must have 1 or 2")
    return array


def check_rows(array: Array, row_len: int) -> Array:
    if array.ndim == 2 and array.shape[1] != row_len:
        raise ValueError(f"the rows have length {array.shape[1]}, but must have length {row_len}")
    return array


def flat(array: Array, dtype: np.dtype[Any]) -> Array:
    """The symbols in one piece, row by row. It is a copy unless they lie that way."""
    if array.size and not np.can_cast(array.dtype, dtype):
        most = np.iinfo(dtype).max
        if array.min() < 0 or array.max() > most:
            offset = int(np.flatnonzero((array < 0) | (array > most))[0])
            raise ValueError(f"the number {array.flat[offset]} at offset {offset} must be from 0 to {most}")
    return contiguous(array, dtype)


def contiguous(array: Array, dtype: np.dtype[Any]) -> Array:
    array = np.ascontiguousarray(array, dtype)
    # An empty view counts as overlapping every other view of its base.
    return (array if array.flags.aligned and array.size else array.copy()).reshape(-1)


def flat_bytes(value: Symbols) -> Array:
    return flat(view(value, BYTE), BYTE)


def is_buffer(value: Any) -> bool:
    try:
        memoryview(value).release()
    except TypeError:
        return False
    return True


def repeats_memory(array: Array) -> bool:
    """Whether two of its items overlap, as in a broadcast or a sliding window."""
    if array.flags.forc:
        return False
    # If any two overlap, then so do two that are as far apart, of which one is in the first row or column.
    grid = np.atleast_2d(array)
    return np.shares_memory(grid[:1], grid[1:]) or np.shares_memory(grid[:, :1], grid[:, 1:])


def writable(value: object, dtype: np.dtype[Any]) -> Array:
    """Like `view`, for symbols that are to be changed where they are."""
    # NumPy would make an array of many other things too, but as a copy.
    if (
        not (isinstance(value, np.ndarray) or is_buffer(value))
        or not (array := view(value, dtype)).flags.writeable
    ):
        raise TypeError(
            f"this {type(value).__name__} cannot be changed in place; give a bytearray or a writable array"
        )
    if array.size and not np.can_cast(dtype, array.dtype):
        raise TypeError(f"an array of {array.dtype} cannot hold symbols of {dtype}")
    if repeats_memory(array):
        raise ValueError("the array repeats its memory, so it cannot be changed in place")
    return array


def is_copy(array: Array, symbols: Array) -> bool:
    """Whether the `flat` symbols of `array` lie elsewhere."""
    return not np.may_share_memory(array, symbols)


def write_back(array: Array, symbols: Array) -> None:
    """Brings `array` up to date with its `flat` symbols, if those were a copy."""
    if is_copy(array, symbols):
        array[...] = symbols.reshape(array.shape)


def samples(value: Bytes | Numbers) -> Array:
    """An array of `int8` or `float32`. Raw bytes are `int8`."""
    array = view(value, np.dtype(np.int8)) if is_bytes(value) else check_dimensions(np.asarray(value))
    if array.dtype.kind not in "if":
        raise TypeError(f"samples must be signed integers or floats, with 0 for no signal, not {array.dtype}")
    return contiguous(array, np.dtype(np.int8 if array.dtype == np.int8 else np.float32)).reshape(array.shape)


def count(name: str, value: int) -> int:
    """A whole number that Rust can take."""
    if not 0 <= (number := operator.index(value)) < 1 << 64:
        raise ValueError(f"{name} is {value}, but must be from 0 to 2**64 - 1")
    return number


def optional_count(name: str, value: int | None) -> int | None:
    return None if value is None else count(name, value)


def indices(name: str, values: Iterable[int]) -> list[int]:
    """Refuses a mask, which would pass for the indices 0 and 1."""
    given = list(values)
    if any(isinstance(value, bool | np.bool_) for value in given):
        raise TypeError(f"{name} is a bool, but must be an integer; for a mask, use numpy.flatnonzero")
    numbers = [count(name, value) for value in given]
    check_no_mask(name, len(numbers), max(numbers, default=0))
    return numbers


def check_no_mask(name: str, length: int, largest: int) -> None:
    if length > 2 and largest <= 1:
        raise TypeError(f"{name} is 0 or 1 in all {length} entries, as in a mask; use numpy.flatnonzero")
