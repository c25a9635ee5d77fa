"""Decodes three cubesats' own framings from a demodulator's samples, and writes their frames' data.

    python cubesats.py innosat2|gomx3|usp SAMPLES.i8 > FRAMES

There is a signed byte for each bit, positive for 1.
"""

import sys
from collections.abc import Iterator
from functools import reduce

import farsight
import numpy as np
from numpy.typing import NDArray

Samples = NDArray[np.float32]
# The randomiser's sequence is what a frame of zeros becomes.
SEQUENCE = farsight.Format(farsight.Codec("ccsds"), randomizer="ccsds").encode(bytes(223))[4:]


def signs(data: bytes) -> Samples:
    return 1 - 2 * np.unpackbits(np.frombuffer(data, np.uint8)).astype(np.float32)


def after(marker: str, samples: Samples, errors: int) -> Iterator[Samples]:
    """What follows each place where the marker has at most so many wrong bits."""
    pattern = signs(bytes.fromhex(marker))
    for start in np.flatnonzero(np.correlate(np.sign(samples), pattern) >= len(pattern) - 2 * errors):
        yield samples[start + len(pattern) :]


def ends_in_crc32c(data: bytes) -> bool:
    crc = 0xFFFFFFFF
    for byte in data[:-4]:
        crc = reduce(lambda crc, _: crc >> 1 ^ 0x82F63B78 * (crc & 1), range(8), crc ^ byte)
    return (crc ^ 0xFFFFFFFF).to_bytes(4) == data[-4:]


def has_checksum(data: bytes) -> bool:
    """Some satellites leave the four bytes of the header out of it."""
    return ends_in_crc32c(data) or ends_in_crc32c(data[4:])


def ax100(samples: Samples, start: int, shorter: int, sequence: bytes) -> Iterator[bytes]:
    """A word starts so many bits after the marker. Their last eight are its length plus `shorter`."""
    for rest in after("930b51de", samples, 4):
        length = int.from_bytes(np.packbits(rest[start - 8 : start] < 0).tobytes()) - shorter
        if length > 36 and len(word := rest[start : start + 8 * length]) == 8 * length:
            codec = farsight.Codec(f"ccsds-conventional,n={length}", confirm_with=has_checksum, threshold=0)
            report = codec.decode_soft(word * signs(sequence[:length]))
            if report.all_decoded:
                yield bytes(report.data)


def innosat2(samples: Samples) -> Iterator[bytes]:
    return ax100(samples, 24, 0, SEQUENCE)


def gomx3(samples: Samples) -> Iterator[bytes]:
    """Each bit is the sum of three on the channel, and about as sure as the least sure of those."""
    taps = np.stack([samples[17:], samples[5:-12], samples[:-17]])
    return ax100(np.sign(taps).prod(axis=0) * np.abs(taps).min(axis=0), 8, 1, bytes(255))


def usp(samples: Samples) -> Iterator[bytes]:
    lengths = {255: signs(bytes.fromhex("24c8d69c061778af")), 80: signs(bytes.fromhex("719d83c953422dfa"))}
    for rest in (rest for rest in after("5072f64b2d90b1f5", samples, 13) if len(rest) >= 64):
        length = max(lengths, key=lambda length: float(lengths[length] @ rest[:64]))
        word = farsight.Viterbi("ccsds").decode_block(rest[64 : 64 + 16 * length], tail=False)
        if len(word) == length:
            report = farsight.Codec(f"ccsds,n={length}").decode(bytes(map(int.__xor__, word, SEQUENCE)))
            if report.all_decoded:
                yield bytes(report.data)


if __name__ == "__main__":
    decode = {"innosat2": innosat2, "gomx3": gomx3, "usp": usp}[sys.argv[1]]
    frames = list(decode(-np.fromfile(sys.argv[2], np.int8).astype(np.float32)))
    sys.stdout.buffer.write(b"".join(frames))
    print(f"{len(frames)} frames", file=sys.stderr)
