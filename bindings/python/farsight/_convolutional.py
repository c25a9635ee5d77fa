"""The convolutional code of constraint length 7."""

from collections.abc import Callable, Sequence
from typing import Any, overload

import numpy as np
from numpy.typing import NDArray

from . import _buffers, _native
from ._buffers import BYTE, Array, Bytes, Numbers, OtherArray, Symbols, lets_go
from ._pickling import MadeFromArguments


def _for_rows(array: Array, convert: Callable[[Array], Array]) -> Array:
    """Converts each row. With no rows, one of zeros still shows the length and the type of a result."""
    rows = array if len(array) else np.zeros((1, array.shape[1]), array.dtype)
    return np.stack([convert(row) for row in rows])[: len(array)]


class Viterbi(MadeFromArguments):
    """Encodes and decodes a convolutional code. For frames inside one, give a `Deframer` its `convolutional`.

    Samples are as for `Codec.decode_soft`: one for each bit on the channel, at any scale, and positive for 0.
    The top bit of each byte comes first. In two dimensions a row is a block, as it is a frame for a `Codec`.
    A pickle leaves out a stream that is under way.

    Args:
        spec: "ccsds", or the outputs in the order that they are sent, with ~ before one that is inverted, and
            perhaps a rate and NRZ-M: "~133,171" or "171,133,3/4,nrz-m".
    """

    def __init__(self, spec: str = "ccsds") -> None:
        self._native = _native.Viterbi(spec)
        self._arguments = {"spec": spec}

    @lets_go
    def encode_block(self, data: Symbols, *, tail: bool = True) -> NDArray[np.bool_]:
        """Returns the channel's bits. The `tail` is six zeros, which empty the encoder."""

        def encode(block: Array) -> Array:
            return _native.convolve(self._arguments["spec"], _buffers.flat(block, BYTE), bool(tail))

        array = _buffers.view(data, BYTE)
        return _for_rows(array, encode) if array.ndim == 2 else encode(array)

    @overload
    def decode_block(self, samples: Bytes | OtherArray | Sequence[float], *, tail: bool = True) -> bytes: ...
    @overload
    def decode_block(self, samples: Numbers, *, tail: bool = True) -> Any: ...
    @lets_go
    def decode_block(self, samples: Bytes | Numbers, *, tail: bool = True) -> bytes | Array:
        """Returns the likeliest data of a block, as bytes. If that ends inside a byte, zeros fill it.

        For rows of samples it returns an array of `uint8`, with a row for each.
        """

        def decode(block: Array) -> bytes:
            return self._native.decode_block(block, bool(tail))

        array = _buffers.samples(samples)
        if array.ndim == 1:
            return decode(array)
        return _for_rows(array, lambda row: np.frombuffer(decode(row), BYTE))

    @lets_go
    def push(self, samples: Bytes | Numbers) -> bytes:
        """Takes the next samples of a stream, and returns the bytes that they settle."""
        return self._native.push(_buffers.samples(samples).reshape(-1))

    def finish(self) -> bytes:
        """Returns the rest of a stream. Then a new one can start."""
        return self._native.finish()
