"""Options that several verbs share, and the objects that their values describe.

The first half declares the options. Each is a type that a verb gives to one of its parameters, and
holds the flag and its help. A name in the plural, like `LatticesOption`, takes a list.

The second half turns their text into codes, noises and budgets. Verbs also find the readers of
`values.py` here, so that they need only this module.
"""

import json
import logging
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from semion_tn.cli.values import count as count
from semion_tn.cli.values import edges as edges
from semion_tn.cli.values import items as items
from semion_tn.cli.values import lowered as lowered
from semion_tn.cli.values import number as number
from semion_tn.cli.values import numbers as numbers
from semion_tn.cli.values import rounds_from as rounds_from
from semion_tn.support.errors import InputError
from semion_tn.support.importing import imported

if TYPE_CHECKING:
    from semion_tn.code.semion import SemionCode
    from semion_tn.noise.base import NoiseModel
    from semion_tn.tensor.budget import Budget

MEMORY = "2GiB"  # the default of --memory
OPERATIONS = 1e12  # the default of --max-operations
DOTS_PER_INCH = 130  # of every saved picture

_CONNECT_SECONDS = 10
_CLOSE_SECONDS = 2

LATTICE_HELP = "4x4, twisted5, cylinder5x4, sphere, genus2 (any numbers), or a JSON or OFF mesh."

LatticeOption = Annotated[str, typer.Option("--lattice", metavar="L", help=LATTICE_HELP)]
EngineOption = Annotated[
    str | None,
    typer.Option(
        "--engine", metavar="E", help="algebra, statevector or tensor. The output says which ran."
    ),
]
JsonOption = Annotated[bool, typer.Option("--json", help="Print one JSON document.")]
XOption = Annotated[
    list[str] | None,
    typer.Option("--x", metavar="EDGES", help="Edges with an X error, like 15,17."),
]
ZOption = Annotated[
    list[str] | None, typer.Option("--z", metavar="EDGES", help="Edges with a Z error.")
]
MemoryOption = Annotated[
    str, typer.Option("--memory", metavar="SIZE", help="Memory for one contraction or shot.")
]
OperationsOption = Annotated[
    float,
    typer.Option(
        "--max-operations",
        metavar="N",
        help="Refuse a contraction that costs more. Default: 1e12.",
        show_default=False,
    ),
]
SchedulerOption = Annotated[
    str | None,
    typer.Option("--scheduler", metavar="ADDRESS", help="A dask.distributed scheduler to run on."),
]
NOISE_HELP = (
    "independent, depolarizing, bit-flip, phase-flip, erasure, z-rotation, circuit, a ratio like "
    "1:1:10, or a .json file of rates. Default: the first, or with --circuit, circuit."
)
NoiseOption = Annotated[str | None, typer.Option("--noise", metavar="NAME", help=NOISE_HELP)]
RateOption = Annotated[str, typer.Option("--p", metavar="P", help="The error rate, like 0.01.")]
RoundsOption = Annotated[
    str | None,
    typer.Option(
        "--rounds",
        metavar="R",
        help="Rounds of noise and noisy measurement: a number, or L for the shorter side or the "
        "distance. Without it, one perfect measurement.",
    ),
]
QOption = Annotated[
    str | None,
    typer.Option(
        "--q", metavar="Q", help="With --rounds, the rate of measurement errors. Default: p."
    ),
]
ModelOption = Annotated[
    str, typer.Option("--model", metavar="M", help="semion, toric, or MODULE:CLASS of your own.")
]
CircuitOption = Annotated[
    str | None,
    typer.Option(
        "--circuit",
        metavar="C",
        help="fixed (the default), or adaptive, which measures B_p in 12 gates with feedback.",
    ),
]
WaitOption = Annotated[
    int,
    typer.Option("--wait", metavar="N", help="Layers that the adaptive circuit's feedback takes."),
]
LatticesOption = Annotated[
    list[str], typer.Option("--lattice", metavar="L,...", help="Lattices, like 4x4,6x6.")
]
RatesOption = Annotated[
    list[str], typer.Option("--p", metavar="P,...", help="Error rates, like 0.04,0.05.")
]
NoisesOption = Annotated[
    list[str] | None, typer.Option("--noise", metavar="NAME,...", help=NOISE_HELP)
]
DecodersOption = Annotated[
    list[str] | None,
    typer.Option(
        "--decoder",
        metavar="NAME,...",
        help="matching, heralded (the default), correlated, tensor, optimal; bound, which is told "
        "the X error; any of sinter's, like pymatching; or MODULE:ATTRIBUTE.",
    ),
]
ModelsOption = Annotated[
    list[str] | None,
    typer.Option("--model", metavar="M,...", help="semion (the default), toric, or MODULE:CLASS."),
]
SeedOption = Annotated[
    int, typer.Option("--seed", metavar="S", help="The same seed gives the same results.")
]
WorkersOption = Annotated[int, typer.Option("--workers", metavar="N", help="Processes to work in.")]


def noise_from(
    name: str | None, p: str | float, q: str | None, circuit: str | None = None, wait: int = 0
) -> "NoiseModel":
    """The noise that --noise, --p, --q, --circuit and --wait describe."""
    from semion_tn.noise.circuit import CircuitNoise
    from semion_tn.noise.pauli import Noise

    if not name:
        name = "circuit" if circuit else "independent"
    name = name.strip()
    is_file = name.lower().endswith(".json")
    noise = Noise.named(
        name if is_file else name.lower(),
        number(p, "--p") if isinstance(p, str) else p,
        q=None if q is None else number(q, "--q"),
    )

    circuit = lowered(circuit) or "fixed"
    if circuit == "fixed" and not wait:
        return noise
    if not isinstance(noise, CircuitNoise):
        raise InputError(
            f"{name} noise acts on no circuit: leave out --circuit, or use --noise circuit"
        )
    return replace(noise, circuit=circuit, wait=wait)


def noises_from(
    names: list[str] | None, rates: list[str], q: str | None, circuit: str | None, wait: int
) -> list["NoiseModel"]:
    """Each noise of --noise at each rate of --p. With no name, it is the default noise."""
    probabilities = numbers(rates, "--p")
    noises = []
    for name in items(names) or [""]:
        for p in probabilities:
            noises.append(noise_from(name, p, q, circuit, wait))
    return noises


def codes_from(models: list[str] | None, lattices: list[str]) -> list["SemionCode"]:
    """Each model of --model on each lattice of --lattice. The default model is the semion code."""
    codes = []
    for model in items(models or ["semion"]):
        for lattice in items(lattices):
            codes.append(code_from(model, lattice))
    return codes


def code_from(model: str, lattice: str) -> "SemionCode":
    """The code that --model and --lattice describe."""
    model_class = model_from(model)
    return model_class(lattice)


def model_from(model: str) -> type["SemionCode"]:
    """The class that --model names: a built-in one, or a user's as MODULE:CLASS."""
    from semion_tn.code.semion import SemionCode
    from semion_tn.code.toric import model_named

    if ":" not in model:
        return model_named(model, "MODULE:CLASS")
    model_class = imported(model.strip())
    if not (isinstance(model_class, type) and issubclass(model_class, SemionCode)):
        raise InputError(f"{model} is no model: name a subclass of SemionCode")
    return model_class


def decoders_from(names: list[str] | None) -> list[str]:
    """The names in --decoder. They are put in lower case, but for a user's MODULE:ATTRIBUTE."""
    return [name if ":" in name else name.lower() for name in items(names or ["heralded"])]


@contextmanager
def budget_from(memory: str, operations: float, scheduler: str | None) -> Iterator["Budget"]:
    """The budget that the options describe, connected to the scheduler if there is one."""
    from semion_tn.tensor.budget import Budget

    local_budget = Budget(memory, operations)  # a bad value is refused before any connection
    if scheduler is None:
        yield local_budget
        return

    client = _connected_client(scheduler)
    logging.disable()  # dask logs pages about a loss that we report in one line
    try:
        yield Budget(memory, operations, client)
    finally:
        with suppress(OSError):
            client.close(timeout=_CLOSE_SECONDS)
        logging.disable(logging.NOTSET)


def _connected_client(scheduler: str) -> Any:
    """A dask client of the scheduler at an address."""
    try:
        from distributed import Client
    except ImportError:
        raise InputError('--scheduler needs dask: run pip install "dask[distributed]"') from None
    try:
        return Client(scheduler, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError):
        raise InputError(f"no dask scheduler answers at {scheduler}: check the address") from None


def print_json(document: object) -> None:
    """Write the one document that `--json` promises."""
    print(json.dumps(document, indent=2))


def require_output(file: Path, what: str, *endings: str) -> None:
    """Refuse, before any work, a file that could not be saved.

    Args:
        file: where the user wants the output.
        what: the output in words, like "a circuit".
        endings: the suffixes that the file may have, like ".qasm".
    """
    if file.suffix.lower() not in endings:
        raise InputError(f"cannot save {what} as {file}: end it in {' or '.join(endings)}")
    if not file.parent.is_dir():
        raise InputError(f"there is no folder {file.parent}: make it, or choose another")


def require_picture(file: Path) -> None:
    """Refuse, before any work, a file that a picture could not be saved in."""
    require_output(file, "a picture", ".png", ".svg", ".pdf")
