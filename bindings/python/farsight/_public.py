"""The names of the package that need NumPy."""

from ._capture import Deframer, Format, Frames, Identity, Summary, identify
from ._codec import Codec
from ._convolutional import Viterbi
from ._fields import Polynomial, reconstruct
from ._lists import Candidate, ListDecoder, SoftCandidate, SoftDecoder
from ._report import DecodeError, Outcome, Report
from ._shards import Health, ShardCodec, ShardReport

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
    "reconstruct",
]

# Pickles name a class by its module, so the private ones stay free to change.
for _name in __all__:
    globals()[_name].__module__ = "farsight"
