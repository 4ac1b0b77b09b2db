"""The lowest levels of any Hermitian sum of operators, and their states."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import NDArray

from semion_tn.algebra.operator import OperatorSum, as_sum
from semion_tn.algebra.terms import OperatorLike, checked_operator, require_hermitian, terms_of
from semion_tn.code.semion import CodeLike, SemionCode, as_code
from semion_tn.lattice.cells import free_plaquettes
from semion_tn.spectra import search
from semion_tn.spectra.bases import Basis, Charges, Space, WholeSpace, spaces_for
from semion_tn.statevector.products import blas_on_one_thread, scaled
from semion_tn.statevector.state import State
from semion_tn.support.arrays import Amplitudes
from semion_tn.support.errors import InputError, whole_number
from semion_tn.support.memory import require_memory, require_vectors
from semion_tn.support.progress import progress
from semion_tn.support.tables import Tabular, TextTable
from semion_tn.support.text import known_digits

_BYTES_PER_SPACE = 1 << 16
_UNKNOWN = 1e-3  # an error past this fraction of the levels and of the smallest weight is no answer


@dataclass(frozen=True, eq=False, repr=False)
class Spectrum(Tabular):
    """The lowest levels of a Hamiltonian.

    Attributes:
        sector: in words, the states that they are the lowest of.
        levels: lowest first, with each degenerate level repeated.
        homology_classes: that of each level's state, or None where the classes mix.
        vectors: each level's state, over the configurations of its own class, or of the sector.
            `vector` gives one for `Sector`.
        error: each level lies within this of a true one.
    """

    lattice: str
    sector: str
    levels: tuple[float, ...]
    vectors: tuple[NDArray[Any], ...]
    _spaces: tuple[Space, ...] = field(kw_only=True)
    error: float = field(default=0.0, kw_only=True)

    @property
    def homology_classes(self) -> tuple[int | None, ...]:
        return tuple(space.homology_class for space in self._spaces)

    def vector(self, k: int = 0) -> Amplitudes:
        """The state of level k, as a vector of the `Sector` with the same charges."""
        space, own = self._level(k)
        if not isinstance(space, Basis):
            raise InputError("these levels are those of the whole space, in no sector: use `state`")
        n_bits = len(free_plaquettes(space.lattice)) + space.lattice.n_logical
        require_memory(
            16 << n_bits, "a vector of all classes", "use `vectors`, which have one each"
        )
        vector = np.zeros(1 << n_bits, complex)
        vector[space.part] = own
        return vector

    def state(self, k: int = 0) -> State:
        """The state of level k on all the qubits, if that fits in memory."""
        space, vector = self._level(k)
        n = space.lattice.n_edges
        require_vectors(1, n, remedy="use `expectation`, which stays in the sector")
        amplitudes = np.zeros(1 << n, complex)
        amplitudes[space.indices()] = vector
        return State.from_vector(amplitudes, copy=False)

    def expectation(self, operator: OperatorLike, k: int = 0) -> complex:
        """⟨k|O|k⟩, for any operator or sum."""
        space, vector = self._level(k)
        require_vectors(2, space.n_bits, what="this expectation value")
        return space.expectation(terms_of(operator, space.lattice.n_edges), vector)

    def _level(self, k: int) -> tuple[Space, NDArray[Any]]:
        if whole_number("the level's number", k, least=0) >= len(self.levels):
            raise InputError(f"there is no level {k}: use 0 to {len(self.levels) - 1}")
        return self._spaces[k], self.vectors[k]

    def table(self) -> TextTable:
        shown = zip(known_digits(self.levels, self.error), self.homology_classes, strict=True)
        rows = [
            (str(k), level, "mixed" if a is None else str(a)) for k, (level, a) in enumerate(shown)
        ]
        return TextTable(("", "level", "homology class"), rows, f"{self.lattice}: {self.sector}")

    def __repr__(self) -> str:
        shown = ", ".join(known_digits(self.levels[:8], self.error)) + ", …" * (
            len(self.levels) > 8
        )
        return f"<Spectrum on {self.lattice}, {self.sector}: {shown}>"


def spectrum(
    code: CodeLike,
    hamiltonian: OperatorLike | None = None,
    *,
    levels: int = 4,
    charges: Charges = None,
    homology_class: int | None = None,
) -> Spectrum:
    """The lowest levels of a Hermitian sum of operators, by default the code's own Hamiltonian.

    If the sum keeps the charges, the levels are those of one sector. A homology class has only
    2^(P − 1) configurations, so that reaches 5x5. Otherwise they are those of the whole space.

    Args:
        charges: the vertices with Q_v = −1, by default none. "any" asks for the whole space.
        homology_class: search only this one, and not all.

    >>> from semion_tn import Operator, SemionCode
    >>> code = SemionCode("3x3")
    >>> found = spectrum(code, code.hamiltonian - 0.2 * sum(Operator.z([e]) for e in range(27)))
    >>> found.sector, [round(level, 6) for level in found.levels]
    ('no charges, all homology classes', [-27.481774, -27.320477, -27.320477, -27.320477])
    """
    code = as_code(code)
    require_smallest_sector(code)
    total = as_sum(code.hamiltonian if hamiltonian is None else hamiltonian)
    name, spaces = checked_request(code, total, levels, charges, homology_class)
    sums = [scaled(space.terms(total.terms), space.n_bits) for space in spaces]
    itemsize = max(own.product.dtype.itemsize for own in sums)
    search.require_room(spaces[0].n_bits, itemsize, len(spaces), levels, f"{code.name} ({name})")
    with progress(None, "products") as bar, blas_on_one_thread():
        values, errors, vectors, numbers = zip(
            *search.lowest(sums, levels, bar.update), strict=True
        )
    finest = min(own.finest * own.unit for own in sums)
    if max(errors) > _UNKNOWN * max(finest, *map(abs, values)):
        raise InputError(
            f"rounding leaves these levels uncertain by {max(errors):.0e}, as the weights go down "
            f"to {finest:.0e}: lower the largest ones, or choose a sector in place of a penalty"
        )
    own_spaces = tuple(spaces[k] for k in numbers)
    return Spectrum(code.name, name, values, vectors, _spaces=own_spaces, error=max(errors))


def require_smallest_sector(code: SemionCode) -> None:
    """Refuse a lattice that is too large for any sum, before its operators are built."""
    n_bits = len(free_plaquettes(code.lattice))
    search.require_room(n_bits, 8, 1, 1, f"a homology class of {code.name}")


def checked_request(
    code: SemionCode,
    hamiltonian: OperatorSum,
    levels: int,
    charges: Charges = None,
    homology_class: int | None = None,
) -> tuple[str, list[Space]]:
    """The sector's name and its spaces. A request that cannot be met is refused before any work."""
    levels = whole_number("the number of levels", levels, least=1)
    checked_operator(hamiltonian, code.lattice.n_edges)
    name, count, spaces = spaces_for(code.lattice, hamiltonian.terms, charges, homology_class)
    first = next(spaces)
    if levels > count << first.n_bits:
        raise InputError(
            f"{code.name} has only {count << first.n_bits} states ({name}): ask for fewer levels"
        )
    itemsize = 16 if isinstance(first, WholeSpace) else 8  # the least that is likely
    search.require_room(first.n_bits, itemsize, count, levels, f"{code.name} ({name})")
    require_memory(count * _BYTES_PER_SPACE, f"listing {count} classes", "choose a homology_class")
    require_hermitian(hamiltonian)
    return name, [first, *spaces]
