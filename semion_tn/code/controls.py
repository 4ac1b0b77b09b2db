"""Older forms of the double semion model, which serve as controls.

Their plaquettes commute only on shell, where there are no charges, so they are not codes. A claim
about the semion code that also held for them would show nothing.
"""

from semion_tn.code.semion import SemionCode


class OnShellModel(SemionCode):
    """The double semion model without the β phases, Eq. (5). It holds only where all Q_v = +1.

    It has the members of `SemionCode`, but Algorithm 1 finds no strings for it.

    Args:
        lattice: a `Lattice`, or a name or file that `load_lattice` takes.

    Raises:
        InputError: if there is no such lattice.
    """

    def corner_phase(self, a: int, b: int, leg: int, mark: int) -> float:
        """Give a corner the sign of Eq. (5) alone.

        Args:
            a: the bit on the ring edge before the corner, going anticlockwise.
            b: the bit on the ring edge after it.
            leg: the bit on the edge that leaves it, which is not used.
            mark: which of the three edges is marked, which is not used.

        Returns:
            The power of i: 2 where a = 1 and b = 0, and otherwise 0.
        """
        return 2 * a * (1 - b)


class LevinWenModel(SemionCode):
    """The original form of the double semion model, Eq. (2): a factor i for each occupied leg.

    It has the members of `SemionCode`, but is a model only where all Q_v = +1.

    Args:
        lattice: a `Lattice`, or a name or file that `load_lattice` takes.

    Raises:
        InputError: if there is no such lattice.
    """

    def corner_phase(self, a: int, b: int, leg: int, mark: int) -> float:
        """Give a corner the factor i if its leg is occupied, as in Eq. (2).

        Args:
            a: the bit on the ring edge before the corner, which is not used.
            b: the bit on the ring edge after it, which is not used.
            leg: the bit on the edge that leaves it.
            mark: which of the three edges is marked, which is not used.

        Returns:
            The power of i, which is `leg`.
        """
        return leg
