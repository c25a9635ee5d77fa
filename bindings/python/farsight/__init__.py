"""A Reed-Solomon error decoder.

>>> import farsight
>>> codec = farsight.Codec("n=20,k=12")
>>> word = codec.encode(b"hello, world")
>>> codec.decode(b"????" + word[4:]).data
b'hello, world'

Calls release the GIL, and spread large work over all cores, or over `RAYON_NUM_THREADS` if that is
set. In the child of a `fork` they use one. Bad input is a `ValueError` or a `TypeError`, and changes nothing.
Ctrl-C ends a long batch. `farsight.reedsolo` stands in for the package `reedsolo`.
"""

import os as _os

from . import _native

# For `farsight.reedsolo` to load quickly, NumPy waits for the first use of a class, and `typing` is not used.
TYPE_CHECKING = False
if TYPE_CHECKING:
    from ._public import *  # noqa: F403

# ruff: noqa: F405
__all__ = [
    "Candidate",
    "Codec",
    "DecodeError",
    "Deframer",
    "Format",
    "Frames",
    "Health",
    "Identity",
    "ListDecoder",
    "Outcome",
    "Polynomial",
    "Report",
    "ShardCodec",
    "ShardReport",
    "SoftCandidate",
    "SoftDecoder",
    "Summary",
    "Viterbi",
    "identify",
    "kernels",
    "reconstruct",
]
__version__: str = _native.version()


def kernels() -> list[str]:
    """The kernels that this CPU can run, the fastest first. All give the same results."""
    return _native.kernels()


if not TYPE_CHECKING:

    def __getattr__(name: str) -> object:
        if name not in __all__:
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        from . import _public

        globals()[name] = getattr(_public, name)
        return globals()[name]

    def __dir__() -> list[str]:
        return sorted({*globals(), *__all__})


if hasattr(_os, "register_at_fork"):
    _os.register_at_fork(after_in_child=_native.note_fork)
