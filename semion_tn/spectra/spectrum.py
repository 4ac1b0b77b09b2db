"""The lowest levels of any Hermitian sum of operators, and their states.

`spectrum` takes four steps. It splits the states that were asked for into the smallest spaces that
the sum keeps (`bases`), refuses what would not fit in memory, searches those spaces (`search`), and
refuses levels that rounding has left unknown.
"""

from __future__ import annotations

from collections.abc import Sequence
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
from semion_tn.statevector.scaling import Scaled, scaled
from semion_tn.statevector.state import State
from semion_tn.statevector.threads import blas_on_one_thread
from semion_tn.support.arrays import Amplitudes
from semion_tn.support.errors import InputError, whole_number
from semion_tn.support.memory import require_memory, require_vectors
from semion_tn.support.progress import progress
from semion_tn.support.tables import Tabular, TextTable
from semion_tn.support.text import known_digits

_REAL_BYTES = 8
_COMPLEX_BYTES = 16
_BYTES_PER_SPACE = 1 << 16
_LEVELS_IN_REPR = 8
_UNKNOWN = 1e-3  # an error past this fraction of the levels and of the smallest weight is no answer


@dataclass(frozen=True, eq=False, repr=False)
class Spectrum(Tabular):
    """The lowest levels of a Hamiltonian and their states, as `spectrum` returns them.

    Attributes:
        lattice: the name of the lattice, with the model's if that is not the semion code.
        sector: the states that were searched, in words.
        levels: the energies, lowest first, with each degenerate level repeated.
        vectors: each level's state, as a unit vector over the configurations of its homology
            class, of the sector if the classes mix, or of the whole space. `vector` converts one
            for `Sector`.
        error: each level lies within this of a true one.
    """

    lattice: str
    sector: str
    levels: tuple[float, ...]
    vectors: tuple[NDArray[Any], ...]
    _spaces: tuple[Space, ...] = field(kw_only=True)  # the space of each vector
    error: float = field(default=0.0, kw_only=True)

    @property
    def homology_classes(self) -> tuple[int | None, ...]:
        """The homology class of each level's state, or None where the classes mix."""
        return tuple(space.homology_class for space in self._spaces)

    def vector(self, k: int = 0) -> Amplitudes:
        """The state of one level, as a vector of the `Sector` with the same charges.

        Args:
            k: the position of the level in `levels`.

        Returns:
            A unit vector of complex128, of shape (Sector.size,).

        Raises:
            InputError: if there is no level k, or the levels are those of the whole space.
            TooLargeError: if a vector of all the classes would not fit in memory.
        """
        space, amplitudes = self._level(k)
        if not isinstance(space, Basis):
            raise InputError("these levels are those of the whole space, in no sector: use `state`")
        size = 1 << (len(free_plaquettes(space.lattice)) + space.lattice.n_logical)
        require_memory(
            _COMPLEX_BYTES * size, "a vector of all classes", "use `vectors`, which have one each"
        )
        vector = np.zeros(size, complex)
        vector[space.part] = amplitudes
        return vector

    def state(self, k: int = 0) -> State:
        """The state of one level, on all the qubits.

        Args:
            k: the position of the level in `levels`.

        Returns:
            A new, normalised `State`.

        Raises:
            InputError: if there is no level k.
            TooLargeError: if the 2^n amplitudes would not fit in memory.
        """
        space, vector = self._level(k)
        n_qubits = space.lattice.n_edges
        require_vectors(1, n_qubits, remedy="use `expectation`, which stays in the sector")
        amplitudes = np.zeros(1 << n_qubits, complex)
        amplitudes[space.indices()] = vector
        return State.from_vector(amplitudes, copy=False)

    def expectation(self, operator: OperatorLike, k: int = 0) -> complex:
        """Compute an expectation value in the state of one level, without leaving its sector.

        Args:
            operator: any operator or sum O.
            k: the position of the level in `levels`.

        Returns:
            ⟨k|O|k⟩.

        Raises:
            InputError: if there is no level k, or O acts on a qubit that the lattice lacks.
            TooLargeError: if two more vectors would not fit in memory.
        """
        space, vector = self._level(k)
        require_vectors(2, space.n_bits, what="this expectation value")
        return space.expectation(terms_of(operator, space.lattice.n_edges), vector)

    def _level(self, k: int) -> tuple[Space, NDArray[Any]]:
        """The space and the vector of level k, if there is such a level."""
        if whole_number("the level's number", k, least=0) >= len(self.levels):
            raise InputError(f"there is no level {k}: use 0 to {len(self.levels) - 1}")
        return self._spaces[k], self.vectors[k]

    def table(self) -> TextTable:
        """Lay the levels out as text.

        Returns:
            A row for each level: its position, the digits that are known, and its homology class.
        """
        shown_levels = known_digits(self.levels, self.error)
        rows = []
        for k, homology_class in enumerate(self.homology_classes):
            shown_class = "mixed" if homology_class is None else str(homology_class)
            rows.append((str(k), shown_levels[k], shown_class))
        return TextTable(("", "level", "homology class"), rows, f"{self.lattice}: {self.sector}")

    def __repr__(self) -> str:
        shown = known_digits(self.levels[:_LEVELS_IN_REPR], self.error)
        if len(self.levels) > _LEVELS_IN_REPR:
            shown.append("…")
        return f"<Spectrum on {self.lattice}, {self.sector}: {', '.join(shown)}>"


def spectrum(
    code: CodeLike,
    hamiltonian: OperatorLike | None = None,
    *,
    levels: int = 4,
    charges: Charges = None,
    homology_class: int | None = None,
) -> Spectrum:
    """Find the lowest levels of a Hermitian sum of operators, and their states.

    If the sum keeps the charges, the levels are those of one sector. A homology class of P
    plaquettes has only 2^(P − 1) configurations, so that reaches 5x5. Otherwise the levels are
    those of the whole space.

    Args:
        code: a model, or a lattice or its name, which stands for the semion code on it.
        hamiltonian: a Hermitian operator or sum, by default the code's H of Eq. (10).
        levels: how many levels to find. Each copy of a degenerate level counts.
        charges: the vertices with Q_v = −1, by default none. "any" asks for the whole space.
        homology_class: search only this class, and not all of them.

    Returns:
        The levels and their states. The same request gives the same states in every run.

    Raises:
        InputError: if the sum is not Hermitian, it does not keep the charges or the class that were
            chosen, those cannot occur, or there are fewer states than `levels`. Also if the weights
            lie so far apart that the solver does not converge, or rounding hides the levels.
        TooLargeError: if the search would not fit in memory.

    >>> from semion_tn import Operator, SemionCode
    >>> code = SemionCode("3x3")
    >>> field = sum(Operator.z([e]) for e in range(27))
    >>> lowest = spectrum(code, code.hamiltonian - 0.2 * field)
    >>> lowest.sector
    'no charges, all homology classes'
    >>> [round(level, 6) for level in lowest.levels]
    [-27.481774, -27.320477, -27.320477, -27.320477]
    """
    code = as_code(code)
    require_smallest_sector(code)
    total = as_sum(code.hamiltonian if hamiltonian is None else hamiltonian)
    sector_name, spaces = checked_request(code, total, levels, charges, homology_class)

    hamiltonians = [scaled(space.terms(total.terms), space.n_bits) for space in spaces]
    # Only now is it known whether the vectors are real or complex.
    search.require_room(
        spaces[0].n_bits,
        itemsize=max(within_space.product.dtype.itemsize for within_space in hamiltonians),
        n_spaces=len(spaces),
        count=levels,
        what=f"{code.name} ({sector_name})",
    )
    with progress(None, "products") as bar, blas_on_one_thread():
        lowest = search.lowest(hamiltonians, levels, bar.update)
    _require_known_digits(lowest, hamiltonians)

    return Spectrum(
        lattice=code.name,
        sector=sector_name,
        levels=tuple(level.value for level in lowest),
        vectors=tuple(level.vector for level in lowest),
        _spaces=tuple(spaces[level.space] for level in lowest),
        error=max(level.error for level in lowest),
    )


def _require_known_digits(levels: Sequence[search.Level], hamiltonians: Sequence[Scaled]) -> None:
    """Refuse levels whose error is large, both beside them and beside the smallest term.

    The levels include any constant term, so they pass if their leading digits are right. The
    result's `error` then says whether the gaps between them can be trusted too.
    """
    error = max(level.error for level in levels)
    largest_level = max(abs(level.value) for level in levels)
    smallest_weight = min(within.smallest_weight * within.unit for within in hamiltonians)
    if error > _UNKNOWN * max(smallest_weight, largest_level):
        raise InputError(
            f"rounding leaves these levels uncertain by {error:.0e}, as the weights go down to "
            f"{smallest_weight:.0e}: lower the largest ones, or choose a sector in place of a "
            "penalty"
        )


def require_smallest_sector(code: SemionCode) -> None:
    """Refuse a lattice that is too large for any sum, before its operators are built."""
    search.require_room(
        len(free_plaquettes(code.lattice)),
        itemsize=_REAL_BYTES,
        n_spaces=1,
        count=1,
        what=f"a homology class of {code.name}",
    )


def checked_request(
    code: SemionCode,
    hamiltonian: OperatorSum,
    levels: int,
    charges: Charges = None,
    homology_class: int | None = None,
) -> tuple[str, list[Space]]:
    """Refuse arguments of `spectrum` that cannot be met, before any work is done.

    Returns:
        The states to search in words, and the spaces that they split into.
    """
    levels = whole_number("the number of levels", levels, least=1)
    checked_operator(hamiltonian, code.lattice.n_edges)
    name, n_spaces, spaces = spaces_for(code.lattice, hamiltonian.terms, charges, homology_class)
    first_space = next(spaces)
    n_states = n_spaces * (1 << first_space.n_bits)
    if levels > n_states:
        raise InputError(f"{code.name} has only {n_states} states ({name}): ask for fewer levels")
    # B_p is complex in the whole space. In a sector the sum may well be real.
    likely_itemsize = _COMPLEX_BYTES if isinstance(first_space, WholeSpace) else _REAL_BYTES
    search.require_room(
        first_space.n_bits,
        itemsize=likely_itemsize,
        n_spaces=n_spaces,
        count=levels,
        what=f"{code.name} ({name})",
    )
    require_memory(
        n_spaces * _BYTES_PER_SPACE, f"listing {n_spaces} classes", "choose a homology_class"
    )
    require_hermitian(hamiltonian)
    return name, [first_space, *spaces]
