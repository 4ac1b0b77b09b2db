"""The toric code on the same lattices: the baseline that the semion code is compared with."""

from semion_tn.code.semion import SemionCode


class ToricCode(SemionCode):
    """Kitaev's code on the same lattice, with B_p = −∏σˣ so that its code space has B_p = −1."""

    _sign = -1

    def corner_phase(self, a: int, b: int, leg: int, mark: int) -> float:
        return 0


MODELS = {"semion": SemionCode, "toric": ToricCode}  # by their names in files and flags
