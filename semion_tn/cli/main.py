"""The `semion-tn` command: its verbs, and how errors end it.

Exit status 1 means that a claim failed, and nothing else. So every exception, foreseen or not, is
caught here and becomes status 2, and a closed pipe becomes the status that a shell would give.
"""

import errno
import os
import sys
import traceback
import warnings
from collections.abc import Callable
from importlib.metadata import version
from typing import Annotated

import typer

from semion_tn.cli.collect import collect
from semion_tn.cli.degeneracy import degeneracy
from semion_tn.cli.draw import draw
from semion_tn.cli.estimate import estimate
from semion_tn.cli.export import export
from semion_tn.cli.flux import flux
from semion_tn.cli.repeats import Verb
from semion_tn.cli.sample import sample
from semion_tn.cli.spectrum import spectrum
from semion_tn.cli.spelling import spell_out
from semion_tn.cli.threshold import threshold
from semion_tn.cli.transfer import transfer
from semion_tn.cli.verify import verify
from semion_tn.support.errors import InputError, WorkerLostError

_COULD_NOT_GO_ON = 2
_PIPE_CLOSED = 141  # what a shell reports for SIGPIPE
_DISK_FULL = (errno.ENOSPC, errno.EDQUOT)

app = typer.Typer(
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,  # plain text, in which a flag shows no type
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
)
_VERBS: dict[Callable[..., None], str] = {
    verify: "Check the paper's results.",
    degeneracy: "Count the ground states.",
    flux: "Give the exact probabilities of the fluxes that an error leaves.",
    spectrum: "Find the lowest levels in a field.",
    transfer: "Find the phases of a deformed state on infinite cylinders.",
    draw: "Draw a lattice, with paths or errors.",
    sample: "Write noisy shots as arrays.",
    collect: "Count decoders' failures.",
    threshold: "Fit thresholds to the files from collect.",
    estimate: "Estimate rare failures, and the qubits for a target rate.",
}
for verb, short_help in _VERBS.items():
    app.command(cls=Verb, short_help=short_help)(verb)
app.add_typer(export, name="export")


@app.callback(invoke_without_command=True)
def semion_tn(
    context: typer.Context,
    show_version: Annotated[bool, typer.Option("--version", help="Print the version.")] = False,
) -> None:
    """Exact numerics for the semion code. Start with `semion-tn verify`.

    Exit status 0: done. 1: a claim failed. 2: bad input, too large, or the run could not go on.
    """
    if context.invoked_subcommand is not None:
        return
    if show_version:
        print(f"semion-tn {version('semion-tn')}")
    else:
        print(context.get_help())


def main(arguments: list[str] | None = None) -> int:
    """Run the command and return its exit status. Every refusal is one line on standard error.

    Args:
        arguments: the words after `semion-tn`. By default, those of this process.
    """
    for stream in (sys.stdout, sys.stderr):
        spell_out(stream)
    sys.set_int_max_str_digits(0)  # 4^g can be long
    try:
        return _run(arguments)
    except BrokenPipeError:
        for stream in (sys.stdout, sys.stderr):  # or Python fails again as it flushes them on exit
            os.dup2(os.open(os.devnull, os.O_WRONLY), stream.fileno())
        return _PIPE_CLOSED


def _run(arguments: list[str] | None) -> int:
    """Run a verb, and turn each of its warnings and errors into a line for the user."""
    try:
        with warnings.catch_warnings():
            warnings.showwarning = _show_warning
            status = app(arguments, prog_name="semion-tn", standalone_mode=False)
        sys.stdout.flush()
        return int(status or 0)
    except (BrokenPipeError, SystemExit) as error:  # typer and rich exit with 1 on a closed pipe
        raise BrokenPipeError from error
    except (InputError, WorkerLostError) as error:
        _say("error", error)
    except typer.TyperException as error:
        _say("error", f"{error.format_message().rstrip('.')}. See --help.")
    except OSError as error:
        remedy = "make room" if error.errno in _DISK_FULL else "check the path and its permissions"
        _say("error", f"{error.filename or 'output'}: {error.strerror or error}; {remedy}")
    except MemoryError:
        _say("error", "the memory ran out: use a smaller lattice, or lower --memory")
    except Exception:
        traceback.print_exc()
        _say(
            "error",
            "this was not foreseen, and no claim failed: please report the lines above, unless "
            "they end in a decoder or a model of your own",
        )
    return _COULD_NOT_GO_ON


def _show_warning(message: Warning | str, *_: object, **__: object) -> None:
    """Show a warning without the file and line that it came from."""
    _say("note", message)


def _say(kind: str, message: object) -> None:
    """Print a message on standard error, as one line that starts with its kind."""
    one_line = " ".join(str(message).split())
    print(f"{kind}: {one_line}", file=sys.stderr)
