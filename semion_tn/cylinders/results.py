"""What `transfer` finds."""

from __future__ import annotations

from dataclasses import dataclass

from semion_tn.support.tables import Tabular, TextTable

ByAnyons = dict[str, dict[str, float | None]]  # [ket][bra]

_MEANS = {"sigma_x": "⟨σˣ⟩", "sigma_z": "⟨σᶻ⟩", "vertex": "⟨Q_v⟩", "plaquette": "⟨B_p⟩"}


@dataclass(frozen=True, repr=False)
class TransferPoint:
    """Ground state 0 with one gate on every qubit, on one infinite cylinder.

    A number that rounding or the solver leaves in doubt is None. Lengths are in rows of hexagons,
    which are √3/2 of a hexagon's width apart. The anyons have the labels that `anyons` gives.

    Attributes:
        beta_x, beta_z: None if the gate was given as a matrix.
        growth: the factor by which one more row multiplies the norm ⟨ψ|G†G|ψ⟩.
        log_growth: its logarithm, which is also there when `growth` is past the range of a float.
        axis: ground state 0 is a sum of the states with "1" and with "s+s-" on the axis. This is
            the one that grows faster. The lengths, means and verdict are its own, and an anyon is
            added to it.
        eigenvalues: [ket][bra], the largest modulus with those anyons on the axis, over `growth`.
        overlaps: [ket][bra], the factor by which one more row multiplies the overlap of the two
            normalised states.
        correlation_length: of local operators.
        anyon_lengths: for each anyon, the length over which a pair's overlap with the state decays.
        sigma_x, sigma_z, vertex, plaquette: the means of σˣ, σᶻ, Q_v and B_p.
        phase: "topological", "open", or like "s+s- condensed".
        condensed, confined: those anyons. Both are empty if the phase is open.
        verdict: the phase in plain words, with what is left open.
        unresolved: for each number that is None, a bound or the reason. The keys are like
            "correlation_length", "anyon_lengths s+" and "overlaps 1 s+".
    """

    circumference: int
    beta_x: float | None
    beta_z: float | None
    growth: float | None
    log_growth: float | None
    axis: str
    eigenvalues: ByAnyons
    overlaps: ByAnyons
    correlation_length: float | None
    anyon_lengths: dict[str, float | None]
    sigma_x: float | None
    sigma_z: float | None
    vertex: float | None
    plaquette: float | None
    phase: str
    condensed: tuple[str, ...]
    confined: tuple[str, ...]
    verdict: str
    unresolved: dict[str, str]

    def table(self) -> TextTable:
        """The eigenvalues and the overlaps, with a row for each ket."""
        names, labels = ("eigenvalues", "overlaps"), list(self.eigenvalues)
        rows = [
            (ket, *(self._cell(".6f", name, ket, bra) for name in names for bra in labels))
            for ket in labels
        ]
        groups = ("eigenvalue / growth", 1), ("overlap for each row", 1 + len(labels))
        return TextTable(("ket \\ bra", *labels, *labels), rows, groups=groups)

    def _cell(self, form: str, name: str, *labels: str) -> str:
        value = getattr(self, name)
        for label in labels:
            value = value[label]
        return self.unresolved[" ".join([name, *labels])] if value is None else f"{value:z{form}}"

    def __str__(self) -> str:
        return f"{self.table()}\n{self.verdict}"

    def _repr_html_(self) -> str:
        return f"{self.table()._repr_html_()}<p>{self.verdict}</p>"

    def __repr__(self) -> str:
        gate = "" if self.beta_x is None else f", β_x = {self.beta_x:g}, β_z = {self.beta_z:g}"
        return f"<TransferPoint at circumference {self.circumference}{gate}: {self.phase}>"


@dataclass(frozen=True, repr=False)
class TransferScan(Tabular):
    """What `transfer` found: one `TransferPoint` for each setting."""

    model: str
    points: tuple[TransferPoint, ...]

    def table(self) -> TextTable:
        labels = list(self.points[0].eigenvalues)
        rows = [
            (
                str(point.circumference),
                *("gate" if b is None else f"{b:g}" for b in (point.beta_x, point.beta_z)),
                point._cell(".9g", "growth"),
                point._cell(".4g", "correlation_length"),
                *(point._cell(".4g", "anyon_lengths", label) for label in labels[1:]),
                *(point._cell(".4f", name) for name in _MEANS),
                point.phase,
            )
            for point in self.points
        ]
        lengths = "ξ", *(f"ξ({label})" for label in labels[1:])
        header = "L", "β_x", "β_z", "growth", *lengths, *_MEANS.values(), "phase"
        return TextTable(header, rows, f"{self.model} model on infinite cylinders, lengths in rows")

    def __repr__(self) -> str:
        return f"<TransferScan of the {self.model} model: {len(self.points)} points>"
