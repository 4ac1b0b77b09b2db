"""Options that several verbs share, and the reading of their values."""

import json
import logging
import re
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import replace
from decimal import Decimal
from itertools import pairwise
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from semion_tn.support.errors import InputError
from semion_tn.support.importing import imported

if TYPE_CHECKING:
    from semion_tn.code.semion import SemionCode
    from semion_tn.lattice.rounds import Rounds
    from semion_tn.noise.base import NoiseModel
    from semion_tn.tensor.budget import Budget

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
        "distance. "
        "Without it, one perfect measurement.",
    ),
]
QOption = Annotated[
    str | None,
    typer.Option("--q", metavar="Q", help="With --rounds, the rate of wrong results. Default: p."),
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
MEMORY, OPERATIONS = "2GiB", 1e12
_CLOSE_SECONDS = 2
_PROBABILITIES = ("--p", "--q")


def items(values: list[str] | None) -> list[str]:
    """The items of an option that is repeated, or holds a list with commas or semicolons."""
    return [item.strip() for item in re.split(r"[,;]", ",".join(values or ())) if item.strip()]


def edges(values: list[str] | None, option: str) -> list[int]:
    """The edge indices in text like "15,17", "15, 17" or "[15 17]"."""
    words = re.findall(r"[^\s,;\[\]()]+", ",".join(values or ()))
    for word in words:
        if not re.fullmatch(r"-?\d{1,30}", word):
            raise InputError(f"{option} holds {word!r}: give edge numbers, like {option} 15,17")
    return [int(word) for word in words]


def numbers(values: list[str], option: str) -> list[float]:
    """The numbers in text like "0.04,0.05", "4e-2 5e-2" or "4%"."""
    words = " ".join(items(values)).replace("−", "-").split()
    if ranged := [word for word in words if ":" in word or ".." in word]:
        raise InputError(f"{option} holds the range {ranged[0]!r}: list each value, like 0,0.1,0.2")
    for word in words:  # a word like 05 is what a decimal comma leaves
        if not re.fullmatch(r"[-+]?(?!0\d)(\d+\.?\d*|\.\d+)([eE][-+]?\d{1,9})?%?", word):
            raise InputError(f"{option} holds {word!r}: list numbers with a point, like 0.04,0.05")
    for text in values:
        _refuse_decimal_comma(text, option)
    for word, following in pairwise(words):
        # In "0.5,1%" the first number is nearer to the second's digits than to its value.
        if following[-1] == "%" and word[-1] != "%" and float(word) > float(following[:-1]) / 10:
            raise InputError(
                f"{option} holds {word} before {following}: is it {word}% or {float(word):.0%}? "
                "Give each number its own % sign"
            )
    return [float(Decimal(word[:-1]) / 100 if word[-1] == "%" else word) for word in words]


def _refuse_decimal_comma(text: str, option: str) -> None:
    """Digits round a comma are a list in --hz 0,1. Elsewhere they may well be one number."""
    pair = re.search(r"(?<![\w.])(?<![eE][-+])(\d+),(\d+(?![\d.])(%|[eE][-+]?\d+)?)", text)
    if not pair or (pair[1] == "0" and "e" in pair[0].lower()):
        return
    has_other_separator = re.search(r";|\d,? +[-+\d]", text)
    if pair[3] == "%" or option in _PROBABILITIES or has_other_separator:
        raise InputError(
            f"{option} holds {pair[0]!r}: is that one number or two? Write {pair[1]}.{pair[2]} "
            f"with a point for one, or {pair[1]}{'%' if pair[3] == '%' else '.0'},{pair[2]} for two"
        )


def count(text: str | int) -> int:
    """A whole number, written like 10000, 10_000 or 1e4."""
    text = str(text)
    if not re.fullmatch(r"\d+(_\d+)*|\d\.?\d*[eE]\+?\d\d?", text.strip()) or float(text) % 1:
        raise typer.BadParameter(f"{text!r} is no whole number, like 10000 or 1e4.")
    return int(Decimal(text))


def number(text: str, option: str) -> float:
    """The one number that an option takes."""
    if len(found := numbers([text], option)) != 1:
        raise InputError(f"{option} holds {text!r}: give one number with a point, like 0.01")
    return found[0]


def rounds_from(text: str | None) -> "Rounds":
    """The value of --rounds."""
    if text is None or text.strip().upper() == "L":
        return None if text is None else "L"
    if not re.fullmatch(r"\d{1,30}", text.strip()):
        raise InputError(f"--rounds holds {text!r}: give a whole number, 1 or more, or L")
    return int(text)


def noise_from(
    name: str | None, p: str | float, q: str | None, circuit: str | None = None, wait: int = 0
) -> "NoiseModel":
    """The noise that --noise, --p, --q, --circuit and --wait describe."""
    from semion_tn.noise.circuit import CircuitNoise
    from semion_tn.noise.pauli import Noise

    name = (name or ("circuit" if circuit else "independent")).strip()
    noise = Noise.named(
        name if name.lower().endswith(".json") else name.lower(),
        number(p, "--p") if isinstance(p, str) else p,
        q=None if q is None else number(q, "--q"),
    )
    if (circuit := lowered(circuit) or "fixed") == "fixed" and not wait:
        return noise
    if not isinstance(noise, CircuitNoise):
        raise InputError(
            f"{name} noise acts on no circuit: leave out --circuit, or use --noise circuit"
        )
    return replace(noise, circuit=circuit, wait=wait)


def noises_from(
    names: list[str] | None, rates: list[str], q: str | None, circuit: str | None, wait: int
) -> list["NoiseModel"]:
    """`noise_from` for lists of names and rates."""
    each = numbers(rates, "--p")
    return [noise_from(name, p, q, circuit, wait) for name in items(names) or [""] for p in each]


def codes_from(models: list[str] | None, lattices: list[str]) -> list["SemionCode"]:
    """`code_from` for lists of models and lattices."""
    return [code_from(m, name) for m in items(models or ["semion"]) for name in items(lattices)]


def code_from(model: str, lattice: str) -> "SemionCode":
    """The code that --model and --lattice describe."""
    return model_from(model)(lattice)


def model_from(model: str) -> type["SemionCode"]:
    """The class that --model names."""
    from semion_tn.code.semion import SemionCode
    from semion_tn.code.toric import model_named

    if ":" in model:
        if not (isinstance(own := imported(model.strip()), type) and issubclass(own, SemionCode)):
            raise InputError(f"{model} is no model: name a subclass of SemionCode")
        return own
    return model_named(model, "MODULE:CLASS")


def decoders_from(names: list[str] | None) -> list[str]:
    """The value of --decoder."""
    return [name if ":" in name else name.lower() for name in items(names or ["heralded"])]


def lowered(name: str | None) -> str | None:
    """A name as the library spells it."""
    return None if name is None else name.strip().lower()


def print_json(document: object) -> None:
    """Write the one document that `--json` promises."""
    print(json.dumps(document, indent=2))


@contextmanager
def budget_from(memory: str, operations: float, scheduler: str | None) -> Iterator["Budget"]:
    """The budget that the options describe, connected to the scheduler if there is one."""
    from semion_tn.tensor.budget import Budget

    budget = Budget(memory, operations)
    if scheduler is None:
        yield budget
        return
    try:
        from distributed import Client
    except ImportError:
        raise InputError('--scheduler needs dask: run pip install "dask[distributed]"') from None
    try:
        client = Client(scheduler, timeout=10, set_as_default=False)
    except (OSError, ValueError):
        raise InputError(f"no dask scheduler answers at {scheduler}: check the address") from None
    logging.disable()  # dask logs pages about a loss that we report in one line
    try:
        yield Budget(memory, operations, client)
    finally:
        with suppress(OSError):
            client.close(timeout=_CLOSE_SECONDS)
        logging.disable(logging.NOTSET)


def require_output(file: Path, what: str, *endings: str) -> None:
    """Refuse, before any work, a file that could not be saved."""
    if file.suffix.lower() not in endings:
        raise InputError(f"cannot save {what} as {file}: end it in {' or '.join(endings)}")
    if not file.parent.is_dir():
        raise InputError(f"there is no folder {file.parent}: make it, or choose another")


def require_picture(file: Path) -> None:
    """`require_output` for a picture."""
    require_output(file, "a picture", ".png", ".svg", ".pdf")
