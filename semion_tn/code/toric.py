"""The toric code on the same lattices, which is the baseline, and the names of the two codes."""

from semion_tn.code.semion import SemionCode
from semion_tn.support.errors import unknown


class ToricCode(SemionCode):
    """Kitaev's code on the same lattice, with B_p = −∏σˣ so that its code space has B_p = −1.

    It has the members of `SemionCode`, and runs wherever that does. Its strings are plain σˣ.

    Args:
        lattice: a `Lattice`, or a name or file that `load_lattice` takes.

    Raises:
        InputError: if there is no such lattice.

    >>> from semion_tn import Operator
    >>> ToricCode("4x4").string([15, 16]) == Operator.x([15, 16])
    True
    """

    _sign = -1

    def corner_phase(self, a: int, b: int, leg: int, mark: int) -> float:
        """Give a corner no phase, whatever its bits are.

        Args:
            a: the bit on the ring edge before the corner.
            b: the bit on the ring edge after it.
            leg: the bit on the edge that leaves it.
            mark: which of the three edges is marked.

        Returns:
            The power of i, which is always 0.
        """
        return 0


MODELS = {"semion": SemionCode, "toric": ToricCode}  # by their names in files and flags


def model_named(name: str, *others: str) -> type[SemionCode]:
    """Look up one of `MODELS` by a name that a user typed.

    Args:
        name: its name, in any case.
        *others: further choices that the caller takes, for a refusal to list.

    Raises:
        InputError: if no model has that name.
    """
    key = name.strip().lower()
    if key not in MODELS:
        raise unknown("model", name, [*MODELS, *others])
    return MODELS[key]


def model_name(code: SemionCode) -> str:
    """Return the name that a code's results carry: its key in `MODELS`, or its class's name."""
    for name, model in MODELS.items():
        if type(code) is model:
            return name
    return type(code).__name__
