"""The convolutional code of constraint length 7."""

import numpy as np
from numpy.typing import NDArray

from . import _buffers, _native
from ._buffers import Bytes, Numbers, Symbols, lets_go
from ._pickling import MadeFromArguments


class Viterbi(MadeFromArguments):
    """Encodes and decodes a convolutional code. For frames inside one, give a `Deframer` its `convolutional`.

    Samples are as for `Codec.decode_soft`: one for each bit on the channel, at any scale, and positive for 0.
    The top bit of each byte comes first. A pickle leaves out a stream that is under way.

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
        return _native.convolve(self._arguments["spec"], _buffers.flat_bytes(data), bool(tail))

    @lets_go
    def decode_block(self, samples: Bytes | Numbers, *, tail: bool = True) -> bytes:
        """Returns the likeliest data of a block. If that ends inside a byte, zeros fill it."""
        return self._native.decode_block(_buffers.samples(samples).reshape(-1), bool(tail))

    @lets_go
    def push(self, samples: Bytes | Numbers) -> bytes:
        """Takes the next samples of a stream, and returns the bytes that they settle."""
        return self._native.push(_buffers.samples(samples).reshape(-1))

    def finish(self) -> bytes:
        """Returns the rest of a stream. Then a new one can start."""
        return self._native.finish()
