"""The subspaces that a Hamiltonian keeps, with their configurations numbered by a few bits."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator, Sequence, Set
from dataclasses import dataclass
from functools import cached_property
from typing import Literal

import numpy as np
from numpy.typing import NDArray

from semion_tn.algebra.operator import Operator
from semion_tn.lattice.cells import free_plaquettes
from semion_tn.lattice.graph import Lattice
from semion_tn.lattice.homology import bounded_region
from semion_tn.statevector.kernels import Table, Vector, index_mask
from semion_tn.statevector.products import LocalTerm, Product, blas_on_one_thread, local_terms
from semion_tn.support.errors import InputError

Charges = Iterable[int] | Literal["any"] | None
Weighted = Iterable[tuple[complex, Operator]]


class Space(ABC):
    """Some configurations, in an order."""

    lattice: Lattice
    homology_class: int | None

    @property
    @abstractmethod
    def n_bits(self) -> int:
        """There are 2^n_bits of them."""

    @abstractmethod
    def terms(self, weighted: Weighted) -> list[LocalTerm]:
        """The operators, over the bits that number the configurations. Those that leave give 0."""

    @abstractmethod
    def indices(self) -> slice | NDArray[np.int64]:
        """Where the configurations lie in a full state vector."""

    def expectation(self, weighted: Weighted, vector: Vector) -> complex:
        """⟨v|O|v⟩, in the memory of two vectors."""
        vector = np.ascontiguousarray(vector, complex)
        with blas_on_one_thread():
            product = Product(self.terms(weighted), self.n_bits, complex)
            return complex(np.vdot(vector, product(vector)))


@dataclass(frozen=True)
class WholeSpace(Space):
    """Every configuration, numbered by the qubits themselves."""

    lattice: Lattice
    homology_class = None

    @property
    def n_bits(self) -> int:
        return self.lattice.n_edges

    def terms(self, weighted: Weighted) -> list[LocalTerm]:
        return local_terms(weighted)

    def indices(self) -> slice:
        return slice(None)


@dataclass(frozen=True)
class Basis(Space):
    """The configurations with given charges: `start`, plus any sum of rings.

    For each of `free_plaquettes`, a bit says whether its ring is added.
    Without a `homology_class`, there is one more bit for each of the lattice's cycles.
    """

    lattice: Lattice
    start: frozenset[int]
    homology_class: int | None

    @cached_property
    def _generators(self) -> list[Collection[int]]:
        cycles = self.lattice.cycles if self.homology_class is None else ()
        return [*(self.lattice.rings[p] for p in free_plaquettes(self.lattice)), *cycles]

    @cached_property
    def _bits_at(self) -> dict[int, list[int]]:
        """For each edge, the bits that flip it."""
        bits = defaultdict(list)
        for bit, edges in enumerate(self._generators):
            for e in edges:
                bits[e].append(bit)
        return bits

    @property
    def n_bits(self) -> int:
        return len(self._generators)

    def terms(self, weighted: Weighted) -> list[LocalTerm]:
        return [
            LocalTerm(bits, list(map(self._over_bits, term.tables)))
            for term in local_terms(weighted)
            if (bits := self._bits_that_flip(term.flips)) is not None
        ]

    def _bits_that_flip(self, edges: Set[int]) -> set[int] | None:
        lattice = self.lattice
        winding = lattice.homology_class(edges)
        if lattice.boundary(edges) or (winding and self.homology_class is not None):
            return None
        region = set(bounded_region(lattice, edges ^ lattice.class_representative(winding)))
        free = free_plaquettes(lattice)
        if not region.issubset(free):  # the surface is closed, so the other side does as well
            region = set(free) - region
        rings = {bit for bit, p in enumerate(free) if p in region}
        return rings | {len(free) + k for k in range(lattice.n_logical) if winding >> k & 1}

    def _over_bits(self, table: Table) -> Table:
        edges, array = table
        bits = sorted({bit for e in edges for bit in self._bits_at[e]})
        values = dict(zip(bits, np.indices((2,) * len(bits), sparse=True), strict=True))
        occupied = (
            sum((values[bit] for bit in self._bits_at[e]), int(e in self.start)) % 2 for e in edges
        )
        return bits, np.asarray(array[tuple(occupied)])

    def indices(self) -> NDArray[np.int64]:
        n = self.lattice.n_edges
        indices = np.array([index_mask(self.start, n)])
        for edges in reversed(self._generators):
            indices = np.concatenate([indices, indices ^ index_mask(edges, n)])
        return indices

    @property
    def charges_in_words(self) -> str:
        charges = self.lattice.boundary(self.start)
        return f"charges at {', '.join(map(str, charges))}" if charges else "no charges"

    def of_class(self, homology_class: int) -> Basis:
        """One class of a basis that has them all."""
        start = self.start ^ self.lattice.class_representative(homology_class)
        return Basis(self.lattice, start, homology_class)

    @property
    def part(self) -> slice:
        """Where its configurations lie among those of all classes. Cycle 0 is the highest bit."""
        if self.homology_class is None:
            return slice(None)
        count = len(self.lattice.cycles)
        bits = (k for k in range(count) if self.homology_class >> k & 1)
        return slice(index_mask(bits, count), None, 1 << count)

    def mixes_classes(self, weighted: Weighted) -> bool:
        """Whether a term that keeps the charges winds round a handle or a hole."""
        flips = {operator.flips for _, operator in weighted}
        return any(self.lattice.homology_class(f) and not self.lattice.boundary(f) for f in flips)

    def kept_by(self, weighted: Weighted) -> Iterator[Basis]:
        """Each class, or all together if the terms mix them."""
        if self.mixes_classes(weighted):
            return iter([self])
        return map(self.of_class, range(1 << len(self.lattice.cycles)))


def spaces_for(
    lattice: Lattice, terms: Weighted, charges: Charges, homology_class: int | None
) -> tuple[str, int, Iterator[Space]]:
    """The request as the smallest spaces that the terms keep: its name, their number, and each."""
    flips = {operator.flips for _, operator in terms}
    keeps_charges = not any(map(lattice.boundary, flips))
    if isinstance(charges, str) and charges != "any":
        raise InputError(f"the charges are {charges!r}: give a list of vertices, or 'any'")
    if isinstance(charges, str) or not keeps_charges:
        if homology_class is not None or not (charges is None or isinstance(charges, str)):
            cause = (
                "charges='any' asks for the whole space"
                if keeps_charges
                else "this sum moves charges"
            )
            raise InputError(f"{cause}, so it has no sector: choose no charges or homology class")
        return "whole space", 1, iter([WholeSpace(lattice)])
    vertices = sorted(lattice.checked("vertex", () if charges is None else charges))
    whole = Basis(lattice, edges_ending_at(lattice, vertices), None)
    name = whole.charges_in_words
    if whole.mixes_classes(terms):
        if homology_class is not None:
            raise InputError("this sum mixes the homology classes: do not choose one")
        return f"{name}, homology classes mixed", 1, iter([whole])
    if homology_class is not None:
        return f"{name}, homology class {homology_class}", 1, iter([whole.of_class(homology_class)])
    return f"{name}, all homology classes", 1 << len(lattice.cycles), whole.kept_by(terms)


def edges_ending_at(lattice: Lattice, vertices: Sequence[int]) -> frozenset[int]:
    """A set of edges with these charges, in homology class 0."""
    if len(vertices) % 2 or len(set(vertices)) < len(vertices):
        raise InputError(
            f"the charges {list(vertices)} cannot occur: give an even number of different vertices"
        )
    edges: frozenset[int] = frozenset()
    for a, b in zip(vertices[::2], vertices[1::2], strict=True):
        edges ^= frozenset(lattice.shortest_path(a, b))
    return edges ^ lattice.class_representative(lattice.homology_class(edges))
