"""The toric code on the same lattices: the baseline that the semion code is compared with."""

from semion_tn.code.semion import SemionCode
from semion_tn.support.errors import unknown


class ToricCode(SemionCode):
    """Kitaev's code on the same lattice, with B_p = −∏σˣ so that its code space has B_p = −1."""

    _sign = -1

    def corner_phase(self, a: int, b: int, leg: int, mark: int) -> float:
        return 0


MODELS = {"semion": SemionCode, "toric": ToricCode}  # by their names in files and flags


def model_named(name: str, *others: str) -> type[SemionCode]:
    """One of `MODELS`. A refusal also lists the `others` that the caller takes."""
    if (key := name.strip().lower()) not in MODELS:
        raise unknown("model", name, [*MODELS, *others])
    return MODELS[key]


def model_name(code: SemionCode) -> str:
    """The name that results carry. A user's model has that of its class."""
    return {kind: name for name, kind in MODELS.items()}.get(type(code), type(code).__name__)
