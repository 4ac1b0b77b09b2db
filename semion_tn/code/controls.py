"""Older forms of the model, which are no codes off shell. They serve as controls."""

from semion_tn.code.semion import SemionCode


class OnShellModel(SemionCode):
    """The double semion model without the β phases, Eq. (5). It holds only where all Q_v = +1."""

    def corner_phase(self, a: int, b: int, leg: int, mark: int) -> float:
        return 2 * a * (1 - b)


class LevinWenModel(SemionCode):
    """The original form of the double semion model, Eq. (2): a factor i for each occupied leg."""

    def corner_phase(self, a: int, b: int, leg: int, mark: int) -> float:
        return leg
