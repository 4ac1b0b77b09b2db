"""What those who run decoders may know about one, before they have built it.

`traits_of` in `choice.py` gives these for any decoder, and for the bound.
"""

from enum import Enum, auto
from typing import NamedTuple


class Pace(Enum):
    """How long a shot takes to decode. It sets a batch's length, which stored files rest on."""

    QUICK = auto()  # about as long as matching
    CONTRACTS = auto()  # a tensor network is contracted for each shot
    UNKNOWN = auto()  # perhaps seconds


class Traits(NamedTuple):
    """What a kind of decoder can do, and how it should be run."""

    takes_rounds: bool  # if not, it needs one perfect measurement
    takes_erasures: bool  # whether it can be told which qubits were erased
    pace: Pace
    # Whether its `predict` is this package's. A user's is only ever given the shots that count.
    is_built_in: bool
