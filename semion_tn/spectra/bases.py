"""The subspaces that a Hamiltonian keeps, with their configurations numbered by a few bits.

A *configuration* is a set of occupied edges, and its *charges* are the vertices with Q_v = −1. Two
configurations with the same charges differ by closed loops, which are a sum (modulo 2) of rings of
plaquettes and of cycles round the handles and holes. So one bit for each of those numbers them
all. On a torus of P plaquettes, where ring 0 is the sum of the others::

    bit of the index     0        1       ...   P−2         P−1       P
    adds to `start`      ring 1   ring 2  ...   ring P−1    cycle 0   cycle 1
                         '---- within a homology class ---' '- which class -'

Bit 0 is the most significant. An edge lies on two rings, so a term that reads a few edges reads
only a few of these bits, and `Product` can multiply by it as it would on qubits.
"""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator, Sequence, Set
from dataclasses import dataclass
from functools import cached_property
from typing import Literal, NamedTuple

import numpy as np

from semion_tn.algebra.operator import Operator
from semion_tn.lattice.cells import free_plaquettes
from semion_tn.lattice.graph import Lattice
from semion_tn.lattice.homology import bounded_region
from semion_tn.statevector.kernels import Table, Vector, index_mask
from semion_tn.statevector.products import LocalTerm, Product, local_terms
from semion_tn.statevector.threads import blas_on_one_thread
from semion_tn.support.arrays import Ints
from semion_tn.support.errors import InputError
from semion_tn.support.text import listed

Charges = Iterable[int] | Literal["any"] | None
Weighted = Iterable[tuple[complex, Operator]]  # the terms of a sum, as (weight, operator)


class Space(ABC):
    """The span of 2^n_bits configurations of a lattice, each numbered by `n_bits` bits.

    Attributes:
        homology_class: the class of all its configurations, or None if it has several.
    """

    lattice: Lattice
    homology_class: int | None

    @property
    @abstractmethod
    def n_bits(self) -> int:
        """The number of bits in the index of a configuration."""

    @abstractmethod
    def terms(self, weighted: Weighted) -> list[LocalTerm]:
        """A sum's terms over the bits of the index. A term that leaves the space is dropped."""

    @abstractmethod
    def indices(self) -> slice | Ints:
        """Where the configurations lie in a state vector on all the qubits."""

    def expectation(self, weighted: Weighted, vector: Vector) -> complex:
        """⟨v|O|v⟩ for a sum O and a vector v of this space, in the memory of two vectors."""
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
    """The configurations with given charges, in one homology class or in all of them.

    Attributes:
        start: the occupied edges of configuration 0. Its ends are the charges.
        homology_class: the class of `start`, if the index has bits for the rings alone. If it is
            None, the index also has a bit for each of `lattice.cycles`, and `start` is in class 0.
    """

    lattice: Lattice
    start: frozenset[int]
    homology_class: int | None

    @cached_property
    def _generators(self) -> list[Collection[int]]:
        """For each bit of the index, the edges of the ring or the cycle that it adds."""
        rings = [self.lattice.rings[p] for p in free_plaquettes(self.lattice)]
        cycles = self.lattice.cycles if self.homology_class is None else ()
        return [*rings, *cycles]

    @cached_property
    def _bits_at(self) -> dict[int, list[int]]:
        """For each edge, the bits of the index that flip it."""
        bits_at = defaultdict(list)
        for bit, edges in enumerate(self._generators):
            for edge in edges:
                bits_at[edge].append(bit)
        return bits_at

    @property
    def n_bits(self) -> int:
        return len(self._generators)

    def terms(self, weighted: Weighted) -> list[LocalTerm]:
        kept = []
        for term in local_terms(weighted):
            bits = self._bits_that_flip(term.flips)
            if bits is not None:
                kept.append(LocalTerm(bits, [self._over_bits(table) for table in term.tables]))
        return kept

    def _bits_that_flip(self, edges: Set[int]) -> set[int] | None:
        """The bits whose rings and cycles add up to `edges`. None if no bits of this basis do."""
        lattice = self.lattice
        winding = lattice.homology_class(edges)
        moves_charges = bool(lattice.boundary(edges))
        leaves_class = winding != 0 and self.homology_class is not None
        if moves_charges or leaves_class:
            return None
        contractible = edges ^ lattice.class_representative(winding)
        region = set(bounded_region(lattice, contractible))
        free = free_plaquettes(lattice)
        if not region.issubset(free):  # the surface is closed, so the outside has the same boundary
            region = set(free) - region
        ring_bits = {bit for bit, plaquette in enumerate(free) if plaquette in region}
        cycle_bits = {len(free) + k for k in range(lattice.n_logical) if (winding >> k) & 1}
        return ring_bits | cycle_bits

    def _over_bits(self, table: Table) -> Table:
        """A table that reads edges, as a table that reads the bits which flip those edges."""
        edges, array = table
        bits = sorted({bit for edge in edges for bit in self._bits_at[edge]})
        # Each bit's value is an array along that bit's axis, so that sums of them broadcast.
        value_of = dict(zip(bits, np.indices((2,) * len(bits), sparse=True), strict=True))
        occupations = []
        for edge in edges:
            n_flips = sum(value_of[bit] for bit in self._bits_at[edge])
            occupations.append((int(edge in self.start) + n_flips) % 2)
        return bits, np.asarray(array[tuple(occupations)])

    def indices(self) -> Ints:
        n_edges = self.lattice.n_edges
        indices = np.array([index_mask(self.start, n_edges)])
        for edges in reversed(self._generators):  # each doubles the list, from the lowest bit up
            indices = np.concatenate([indices, indices ^ index_mask(edges, n_edges)])
        return indices

    @property
    def charges_in_words(self) -> str:
        """The charges for people to read, like "charges at 0, 3" or "no charges"."""
        charges = self.lattice.boundary(self.start)
        return f"charges at {listed(charges)}" if charges else "no charges"

    def of_class(self, homology_class: int) -> Basis:
        """The basis of one homology class. This basis must be that of all the classes."""
        start = self.start ^ self.lattice.class_representative(homology_class)
        return Basis(self.lattice, start, homology_class)

    @property
    def part(self) -> slice:
        """Where the configurations of this basis lie in a vector of all the classes."""
        if self.homology_class is None:
            return slice(None)
        n_cycles = len(self.lattice.cycles)
        cycles = [k for k in range(n_cycles) if (self.homology_class >> k) & 1]
        # The cycles have the lowest bits of the index, and cycle 0 is the highest of those.
        return slice(index_mask(cycles, n_cycles), None, 1 << n_cycles)

    def mixes_classes(self, weighted: Weighted) -> bool:
        """Whether a sum has a term that keeps the charges and winds round a handle or a hole."""
        for flips in {operator.flips for _, operator in weighted}:
            if self.lattice.homology_class(flips) and not self.lattice.boundary(flips):
                return True
        return False

    def kept_by(self, weighted: Weighted) -> Iterator[Basis]:
        """The smallest bases that a sum keeps: each class, or this basis if the sum mixes them."""
        if self.mixes_classes(weighted):
            return iter([self])
        n_classes = 1 << len(self.lattice.cycles)
        return map(self.of_class, range(n_classes))


class Subspaces(NamedTuple):
    """The states that a user asked for, split into spaces of one size that a sum does not mix.

    Attributes:
        name: the states in words, like "no charges, all homology classes".
        n_spaces: how many spaces there are.
        spaces: each of them, built only when it is reached, as there may be too many to hold.
    """

    name: str
    n_spaces: int
    spaces: Iterator[Space]


def spaces_for(
    lattice: Lattice, terms: Weighted, charges: Charges, homology_class: int | None
) -> Subspaces:
    """Split the states with a user's charges and class into the smallest spaces that a sum keeps.

    Raises:
        InputError: if the charges cannot occur, or the sum does not keep the charges or the class.
    """
    flip_sets = {operator.flips for _, operator in terms}
    moves_charges = any(lattice.boundary(flips) for flips in flip_sets)
    if isinstance(charges, str) and charges != "any":
        raise InputError(f"the charges are {charges!r}: give a list of vertices, or 'any'")
    if not isinstance(charges, str) and not moves_charges:
        vertices = () if charges is None else charges
        return _spaces_of_sector(lattice, terms, vertices, homology_class)

    names_vertices = charges is not None and not isinstance(charges, str)
    if names_vertices or homology_class is not None:
        if moves_charges:
            cause = "this sum moves charges"
        else:
            cause = "charges='any' asks for the whole space"
        raise InputError(f"{cause}, so it has no sector: choose no charges or homology class")
    return Subspaces("whole space", 1, iter([WholeSpace(lattice)]))


def _spaces_of_sector(
    lattice: Lattice, terms: Weighted, charges: Iterable[int], homology_class: int | None
) -> Subspaces:
    """Split the states with these charges, for a sum that keeps the charges."""
    vertices = sorted(lattice.checked("vertex", charges))
    all_classes = Basis(lattice, edges_ending_at(lattice, vertices), None)
    name = all_classes.charges_in_words
    if all_classes.mixes_classes(terms):
        if homology_class is not None:
            raise InputError("this sum mixes the homology classes: do not choose one")
        return Subspaces(f"{name}, homology classes mixed", 1, iter([all_classes]))
    if homology_class is not None:
        one_class = all_classes.of_class(homology_class)
        return Subspaces(f"{name}, homology class {homology_class}", 1, iter([one_class]))
    n_classes = 1 << len(lattice.cycles)
    return Subspaces(f"{name}, all homology classes", n_classes, all_classes.kept_by(terms))


def edges_ending_at(lattice: Lattice, vertices: Sequence[int]) -> frozenset[int]:
    """A configuration in homology class 0 whose charges are `vertices`.

    Raises:
        InputError: if the number of vertices is odd, or one is repeated.
    """
    if len(vertices) % 2 or len(set(vertices)) < len(vertices):
        raise InputError(
            f"the charges {list(vertices)} cannot occur: give an even number of different vertices"
        )
    edges: frozenset[int] = frozenset()
    for first, second in zip(vertices[::2], vertices[1::2], strict=True):
        edges ^= frozenset(lattice.shortest_path(first, second))
    return edges ^ lattice.class_representative(lattice.homology_class(edges))
