"""What decoders are told of the fault sites: a Stim detector error model, or a detector graph.

Both are made from the effects of single faults, which `qubit_faults.py` lists for errors between
rounds and `circuit_faults.py` for a circuit. The sites keep both. With rounds, the model's text
is::

    repeat R {
        the detectors of one layer
        the errors of one round, which reach into the next layer
        shift_detectors
    }
    the detectors of the last layer
"""

from __future__ import annotations

from typing import TYPE_CHECKING

from semion_tn.algebra.gf2 import set_bits
from semion_tn.code.semion import CodeLike, as_code
from semion_tn.decoding import circuit_faults, qubit_faults
from semion_tn.decoding.graph import BOUNDARY, DetectorGraph, Edge
from semion_tn.lattice.graph import Lattice
from semion_tn.lattice.rounds import Rounds
from semion_tn.noise.base import NoiseModel, checked_noise, checked_rounds
from semion_tn.noise.sites import FaultSites
from semion_tn.support.memory import require_memory
from semion_tn.support.ownership import kept_by_owner

if TYPE_CHECKING:
    import stim

_BYTES_PER_RATE = 400  # in each round, once a decoder has unrolled them


def error_model(
    code: CodeLike, noise: NoiseModel, *, rounds: Rounds = None
) -> stim.DetectorErrorModel:
    """List each outcome of each single fault as a mechanism, split into edges for matching.

    It ignores the interference of nearby faults, and takes each σˣ to meet no charge. A rotation
    counts as a random σᶻ, and an erasure as a random Pauli error at no known place. So it is for
    decoders: draw shots with `Sampler`, never from this.

    Args:
        code: a model, or a lattice for the semion code.
        noise: the faults to list. Their rates may be as small as 1e-300.
        rounds: a number, or "L" for the torus's shorter side, or else the distance. Without it
            there is one perfect measurement.

    Returns:
        Stim's detector error model. The detectors come layer by layer, the vertices and then the
        plaquettes, and have the coordinates (0 for a vertex or 1 for a plaquette, its index, the
        layer). The observables are the columns of `Samples.logical`.

    Raises:
        InputError: if an argument is not valid, or the noise needs rounds and has none.
        TooLargeError: if the model would not fit in memory, or a circuit has too many outcomes.

    >>> from semion_tn import Noise
    >>> model = error_model("4x4", Noise.named("independent", 0.01), rounds=3)
    >>> model.num_detectors, model.num_observables
    (192, 4)
    """
    code = as_code(code)
    noise = checked_noise(noise)
    n_rounds = checked_rounds(rounds, code.lattice, noise)
    return model_of(noise.fault_sites(code, n_rounds))


@kept_by_owner
def detector_graph(sites: FaultSites) -> DetectorGraph:
    """The detector graph of all the rounds, with the mean rates of any erasures."""
    if sites.has_gates:
        return circuit_faults.graph_of(sites)
    return qubit_faults.graph_of(sites)


@kept_by_owner
def model_of(sites: FaultSites) -> stim.DetectorErrorModel:
    """The detector error model of these sites. It is shared, so give outsiders a copy."""
    import stim

    lattice = sites.code.lattice
    remedy = "use fewer rounds, or a smaller lattice"
    require_memory(unrolled_bytes(sites), "this error model", remedy)

    layer = _detector_lines(lattice)
    one_round = layer + _error_lines(sites)
    lines = [f"logical_observable L{k}" for k in range(2 * lattice.n_logical)]
    if sites.rounds is None:
        lines += one_round
    else:
        lines.append(f"repeat {sites.rounds} {{")
        lines += one_round
        lines.append(f"shift_detectors(0, 0, 1) {sites.n_stabilizers}")
        lines.append("}")
        lines += layer
    return stim.DetectorErrorModel("\n".join(lines))


def unrolled_bytes(sites: FaultSites) -> int:
    """Roughly the most memory that a decoder needs to hold the faults of all the rounds."""
    return _BYTES_PER_RATE * sites.rates.size * (sites.rounds or 1)


def _detector_lines(lattice: Lattice) -> list[str]:
    """The declarations of one layer's detectors, with their coordinates."""
    lines = [f"detector(0, {v}, 0) D{v}" for v in range(lattice.n_vertices)]
    for k, p in enumerate(lattice.measured, lattice.n_vertices):
        lines.append(f"detector(1, {p}, 0) D{k}")
    return lines


def _error_lines(sites: FaultSites) -> list[str]:
    """A line for each mechanism of one round that can occur."""
    if sites.has_gates:
        mechanisms = circuit_faults.mechanisms_of(sites)
    else:
        mechanisms = qubit_faults.mechanisms_of(sites)
    text_of = _EdgeTexts()
    lines = []
    for edges, probability in mechanisms.items():
        if probability:
            targets = " ^ ".join([text_of[edge] for edge in edges])
            lines.append(f"error({probability!r}) {targets}")
    return lines


class _EdgeTexts(dict[Edge, str]):
    """The targets of each edge, like "D3 D7 L0". Many mechanisms share one, so it is made once."""

    def __missing__(self, edge: Edge) -> str:
        targets = [f"D{k}" for k in edge.detectors if k != BOUNDARY]
        targets += [f"L{k}" for k in sorted(set_bits(edge.observables))]
        self[edge] = " ".join(targets)
        return self[edge]
