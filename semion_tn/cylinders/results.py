"""The results of `transfer`: a `TransferPoint` for each setting, gathered in a `TransferScan`.

They hold only plain numbers, text and dictionaries, so they can be compared, pickled and written as
JSON. Where a number is None, their tables show what `unresolved` says about it.
"""

from __future__ import annotations

from dataclasses import dataclass

from semion_tn.support.tables import Tabular, TextTable

ByAnyons = dict[str, dict[str, float | None]]  # [ket][bra]

_MEAN_HEADERS = {"sigma_x": "⟨σˣ⟩", "sigma_z": "⟨σᶻ⟩", "vertex": "⟨Q_v⟩", "plaquette": "⟨B_p⟩"}


@dataclass(frozen=True, repr=False)
class TransferPoint:
    """Ground state 0 with one gate G on every qubit, on one infinite cylinder.

    A number that rounding or the solver leaves in doubt is None. Lengths are in rows of hexagons,
    which are √3/2 of a hexagon's width apart. The anyons have the labels that `anyons` gives.

    Attributes:
        circumference: the number of hexagons round the cylinder.
        beta_x: β_x of G = exp(β_x σˣ + β_z σᶻ), or None if the gate was given as a matrix.
        beta_z: β_z, or None if the gate was given as a matrix.
        growth: the factor by which one more row multiplies the norm ⟨ψ|G†G|ψ⟩.
        log_growth: the logarithm of `growth`, which is also given when that is past the range of a
            float.
        axis: ground state 0 is a superposition of two anyon sectors, "1" and "s+s-". On a long
            cylinder the sector with the larger eigenvalue dominates, and `axis` names it. The
            lengths, means and verdict are those of that sector, and an anyon is added to it.
        eigenvalues: [ket][bra], the largest modulus of an eigenvalue with those anyons on the axis,
            divided by `growth`.
        overlaps: [ket][bra], the factor by which one more row multiplies the overlap of the two
            normalised states.
        correlation_length: the length over which the correlations of local operators decay.
        anyon_lengths: for each anyon, the length over which a pair's overlap with the state decays.
        sigma_x: the mean of σˣ.
        sigma_z: the mean of σᶻ.
        vertex: the mean of Q_v.
        plaquette: the mean of B_p.
        phase: "topological", "open" if this circumference cannot tell, or like "s+s- condensed".
        condensed: the anyons that are condensed. It is empty if the phase is open.
        confined: the anyons that are confined. It is empty if the phase is open.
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
        """Lay the eigenvalues and the overlaps out as text, side by side.

        Returns:
            A row for each anyon in the ket. Each half has a column for each anyon in the bra.
        """
        labels = list(self.eigenvalues)
        rows = []
        for ket in labels:
            eigenvalues = [self._cell(".6f", "eigenvalues", ket, bra) for bra in labels]
            overlaps = [self._cell(".6f", "overlaps", ket, bra) for bra in labels]
            rows.append((ket, *eigenvalues, *overlaps))
        groups = (("eigenvalue / growth", 1), ("overlap for each row", 1 + len(labels)))
        return TextTable(("ket \\ bra", *labels, *labels), rows, groups=groups)

    def _cell(self, number_format: str, attribute: str, *labels: str) -> str:
        """An attribute, or its entry for some anyons, as text. For None, what is known of it."""
        value = getattr(self, attribute)
        for label in labels:
            value = value[label]
        if value is None:
            return self.unresolved[" ".join([attribute, *labels])]
        return f"{value:z{number_format}}"

    def __str__(self) -> str:
        return f"{self.table()}\n{self.verdict}"

    def _repr_html_(self) -> str:
        return f"{self.table()._repr_html_()}<p>{self.verdict}</p>"

    def __repr__(self) -> str:
        betas = "" if self.beta_x is None else f", β_x = {self.beta_x:g}, β_z = {self.beta_z:g}"
        return f"<TransferPoint at circumference {self.circumference}{betas}: {self.phase}>"


@dataclass(frozen=True, repr=False)
class TransferScan(Tabular):
    """The infinite cylinders of one model at several settings, as `transfer` returns them.

    Attributes:
        model: the name of the model, like "semion" or "toric".
        points: one for each setting. β_z varies fastest, and the circumference slowest.
    """

    model: str
    points: tuple[TransferPoint, ...]

    def table(self) -> TextTable:
        """Lay the scan out as text.

        Returns:
            A row for each point: its setting, growth, lengths, means and phase.
        """
        _, *anyons = self.points[0].eigenvalues  # the first label is the vacuum's
        anyon_lengths = [f"ξ({anyon})" for anyon in anyons]
        means = _MEAN_HEADERS.values()
        header = ("L", "β_x", "β_z", "growth", "ξ", *anyon_lengths, *means, "phase")
        rows = [_scan_row(point, anyons) for point in self.points]
        return TextTable(header, rows, f"{self.model} model on infinite cylinders, lengths in rows")

    def __repr__(self) -> str:
        return f"<TransferScan of the {self.model} model: {len(self.points)} points>"


def _scan_row(point: TransferPoint, anyons: list[str]) -> tuple[str, ...]:
    """The cells of one point in the table of a `TransferScan`."""
    betas = ["gate" if beta is None else f"{beta:g}" for beta in (point.beta_x, point.beta_z)]
    anyon_lengths = [point._cell(".4g", "anyon_lengths", anyon) for anyon in anyons]
    means = [point._cell(".4f", name) for name in _MEAN_HEADERS]
    return (
        str(point.circumference),
        *betas,
        point._cell(".9g", "growth"),
        point._cell(".4g", "correlation_length"),
        *anyon_lengths,
        *means,
        point.phase,
    )
