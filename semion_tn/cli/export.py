"""`semion-tn export`: write circuits and error models for other tools.

Each function below is a verb of its own, like `semion-tn export ground-state`.
"""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from semion_tn.cli import options
from semion_tn.cli.repeats import Verb
from semion_tn.support.errors import InputError

if TYPE_CHECKING:
    from semion_tn.circuits.circuit import Circuit
    from semion_tn.code.semion import SemionCode

export = typer.Typer(help="Write circuits and error models for other tools.")

_OUT_HELP = "The file to write: .qasm for OpenQASM 2, or .stim for Stim's text."
CircuitFile = Annotated[Path, typer.Option(metavar="FILE", help=_OUT_HELP)]


def _code_for(out: Path, model: str, lattice: str) -> "SemionCode":
    """The code that a circuit is asked for, once it is sure that the circuit can be saved."""
    options.require_output(out, "a circuit", ".qasm", ".stim")
    return options.code_from(model, lattice)


def _save(circuit: "Circuit", out: Path) -> None:
    """Write a circuit to a file, and print its size."""
    circuit.save(out)
    sizes = f"{circuit.n_qubits} qubits, {circuit.two_qubit_gates} two-qubit gates"
    print(f"{out}: {sizes}, depth {circuit.depth}")


@export.command(cls=Verb)
def plaquette(
    lattice: options.LatticeOption,
    out: CircuitFile,
    plaquette: Annotated[int, typer.Option(metavar="P", help="The plaquette's index.")],
    model: options.ModelOption = "semion",
    circuit: options.CircuitOption = None,
    wait: options.WaitOption = 0,
) -> None:
    """Measure one B_p, on any state. A result of 1 is a flux.

    The adaptive circuit first measures the Q_v at its corners, so it is the last result.
    """
    from semion_tn.circuits.experiments import measurement_circuit

    code = _code_for(out, model, lattice)
    kind = options.lowered(circuit) or "fixed"
    _save(measurement_circuit(code, plaquette=plaquette, circuit=kind, wait=wait), out)


@export.command(cls=Verb)
def vertex(
    lattice: options.LatticeOption,
    out: CircuitFile,
    vertex: Annotated[int, typer.Option(metavar="V", help="The vertex's index.")],
    model: options.ModelOption = "semion",
) -> None:
    """Measure one Q_v. A result of 1 is a charge."""
    from semion_tn.circuits.experiments import measurement_circuit

    code = _code_for(out, model, lattice)
    _save(measurement_circuit(code, vertex=vertex), out)


@export.command(cls=Verb)
def ground_state(
    lattice: options.LatticeOption,
    out: CircuitFile,
    homology_class: Annotated[
        int, typer.Option(metavar="A", help="Which of the 4^g ground states.")
    ] = 0,
    model: options.ModelOption = "semion",
) -> None:
    """Prepare a ground state from all zeros, with no measurement."""
    from semion_tn.circuits.experiments import ground_state_circuit

    code = _code_for(out, model, lattice)
    _save(ground_state_circuit(code, homology_class), out)


@export.command(cls=Verb)
def string(
    lattice: options.LatticeOption,
    out: CircuitFile,
    path: Annotated[
        list[str], typer.Option(metavar="EDGES", help="The path's edges in order, like 15,16.")
    ],
    chirality: Annotated[int, typer.Option(metavar="C", help="1 for S+, or -1 for S-.")] = 1,
    model: options.ModelOption = "semion",
) -> None:
    """Apply a string operator, on any state."""
    from semion_tn.circuits.experiments import string_circuit

    code = _code_for(out, model, lattice)
    edges = options.edges(path, "--path")
    _save(string_circuit(code, edges, chirality=chirality), out)


@export.command(cls=Verb)
def braiding(
    lattice: options.LatticeOption, out: CircuitFile, model: options.ModelOption = "semion"
) -> None:
    """Prepare a ground state and braid two anyons. A result of 1 is the semions' phase of -1."""
    from semion_tn.circuits.experiments import braiding_circuit

    code = _code_for(out, model, lattice)
    _save(braiding_circuit(code), out)


@export.command(cls=Verb)
def memory(
    lattice: options.LatticeOption,
    out: CircuitFile,
    rounds: Annotated[
        str, typer.Option(metavar="R", help="Noisy rounds: a number, or L for the shorter side.")
    ],
    p: Annotated[
        str, typer.Option("--p", metavar="P", help="The error rate, like 0.001. It needs .stim.")
    ] = "0",
    model: options.ModelOption = "semion",
    noise: Annotated[
        str, typer.Option(metavar="NAME", help="Any noise but erasure, or a .json file of rates.")
    ] = "circuit",
    circuit: options.CircuitOption = None,
    wait: options.WaitOption = 0,
    q: options.QOption = None,
) -> None:
    """A whole memory experiment. A .stim file also has its noise, detectors and observables."""
    from semion_tn.noise.memory import memory_circuit

    code = _code_for(out, model, lattice)
    noise_model = options.noise_from(noise, p, q)
    if noise_model.name != "circuit" and not noise_model.p:
        raise InputError(f"the rates of {noise} are multiples of --p, which is 0: give --p")
    n_rounds = options.rounds_from(rounds)
    kind = options.lowered(circuit)
    _save(memory_circuit(code, n_rounds, noise=noise_model, circuit=kind, wait=wait), out)


@export.command(cls=Verb)
def error_model(
    lattice: options.LatticeOption,
    p: options.RateOption,
    out: Annotated[Path, typer.Option(metavar="F.dem", help="The file to write.")],
    noise: options.NoiseOption = None,
    circuit: options.CircuitOption = None,
    wait: options.WaitOption = 0,
    rounds: options.RoundsOption = None,
    q: options.QOption = None,
    model: options.ModelOption = "semion",
) -> None:
    """A Stim detector error model, for decoders. It ignores interference, so do not sample it."""
    options.require_output(out, "an error model", ".dem")
    code = options.code_from(model, lattice)
    noise_model = options.noise_from(noise, p, q, circuit, wait)

    from semion_tn.decoding.error_model import error_model
    from semion_tn.support.text import replacing

    dem = error_model(code, noise_model, rounds=options.rounds_from(rounds))
    with replacing(out) as handle:
        handle.write(f"{dem}\n".encode())
    sizes = f"{dem.num_detectors} detectors, {dem.num_observables} observables"
    print(f"{out}: {sizes}, {dem.num_errors} faults")
