"""What one decoder keeps for one experiment, and the graphs that it matches on.

`FaultSites` keep what never changes, and all decoders of an experiment share that. PyMatching's
graphs and outside decoders change as they work, so each decoder keeps its own::

    FaultSites ◀── Workspace ◀── decoder
      │               └─ matchers, a compiled outside decoder
      └─ detector graph, error model, likelihoods

To keep something new here, write a function of a `Workspace`, and mark it `@kept_by_owner`.
"""

from collections.abc import Iterator

import numpy as np

from semion_tn.decoding import qubit_faults
from semion_tn.decoding.error_model import detector_graph
from semion_tn.decoding.graph import WorkingGraph
from semion_tn.noise.sites import FaultSites
from semion_tn.support.arrays import Bits
from semion_tn.support.errors import InputError
from semion_tn.support.ownership import Owner, kept_by_owner
from semion_tn.support.progress import note, progress

_VERTEX_DETECTORS_AT_ONCE = 1 << 21  # over all the shots that are matched together


class Workspace(Owner):
    """The owner of one decoder's working state for the experiment that `sites` describes."""

    def __init__(self, sites: FaultSites) -> None:
        self.sites = sites


def graphs_for(
    workspace: Workspace, shots: int, erased: Bits | None
) -> Iterator[tuple[slice, WorkingGraph]]:
    """Some of the shots at a time, with the graph to match them on.

    Args:
        erased: which qubits were erased in each shot, if that is known. Each shot then has a graph
            of its own.
    """
    sites = workspace.sites
    if erased is None:
        if sites.has_erasures:
            note("the decoder is not told which qubits were erased: pass it `Samples.erased`")
        layers = (sites.rounds or 0) + 1
        step = max(_VERTEX_DETECTORS_AT_ONCE // (layers * sites.code.lattice.n_vertices), 1)
        for start in range(0, shots, step):
            yield slice(start, start + step), _graph_of_mean_rates(workspace)
        return

    if sites.has_gates:
        raise InputError("circuit noise has no erasures: leave out `erased`")
    for shot, erased_in_shot in enumerate(progress(erased, "decoding")):
        if erased_in_shot.any():
            graph = WorkingGraph(*qubit_faults.graph_of(sites, erased_in_shot))
        else:
            graph = _graph_with_nothing_erased(workspace)
        yield slice(shot, shot + 1), graph


@kept_by_owner
def _graph_of_mean_rates(workspace: Workspace) -> WorkingGraph:
    return WorkingGraph(*detector_graph(workspace.sites))


@kept_by_owner
def _graph_with_nothing_erased(workspace: Workspace) -> WorkingGraph:
    nothing = np.zeros(workspace.sites.code.lattice.n_edges, np.uint8)
    return WorkingGraph(*qubit_faults.graph_of(workspace.sites, nothing))
