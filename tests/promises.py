"""The public surface as plain data. `python -m tests.promises` prints it, to record a release."""

import inspect
import json
from contextlib import redirect_stdout
from io import StringIO

import typer

import semion_tn as st
from semion_tn.cli.main import app, main

JSON_COMMANDS = (
    "verify table-1 odd-lattices --lattice 3x3",
    "verify --list",
    "degeneracy --lattice 2x2",
    "degeneracy --lattice 2x2 --plan",
    "flux --lattice 4x4 --x 15",
    "threshold tests/data/released/counts.csv",
)
SPECIAL = ["matmul", "mul", "rmul", "neg", "pow", "eq", "add", "iter", "len", "getitem"]


def parameters(function):
    """[name, kind, default] of each, where a required one has the default None."""
    try:
        found = inspect.signature(function).parameters.values()
    except ValueError:  # an exception that takes any arguments
        return []
    return [
        [p.name, p.kind.name, None if p.default is p.empty else repr(p.default)]
        for p in found
        if not p.name.startswith("_")
    ]


def members(cls):
    ours = [base for base in cls.__mro__ if base.__module__.startswith("semion_tn.")]
    names = {name for base in ours for name in (*vars(base), *inspect.get_annotations(base))}
    public = [n for n in names if not n.startswith("_") or n.strip("_") in SPECIAL]
    return {name: getattr(cls, name, None) for name in sorted(public)}


def signatures():
    found = {}
    for name in st.__all__:
        item = getattr(st, name)
        found[name] = parameters(item) if callable(item) else []
        for member, value in members(item).items() if inspect.isclass(item) else ():
            found[f"{name}.{member}"] = parameters(value) if callable(value) else []
    return found


def flags():
    """For each flag of each verb: whether it is required, takes a value, and may be repeated."""
    command = typer.main.get_command(app)
    return {
        f"{verb} {flag}": [p.required, not getattr(p, "is_flag", False), p.multiple]
        for verb, own in {"": command, **command.commands}.items()
        for p in own.params
        for flag in p.opts
    }


def keys(document, path=""):
    if isinstance(document, list):
        return {key for item in document for key in keys(item, path)}
    if isinstance(document, dict) and not path.endswith(("expected", "computed")):
        return {key for name, item in document.items() for key in keys(item, f"{path}.{name}")}
    return {path}


def json_keys():
    found = {}
    for command in JSON_COMMANDS:
        with redirect_stdout(StringIO()) as out:
            main([*command.split(), "--json"])
        found[command] = sorted(keys(json.loads(out.getvalue())))
    return found


if __name__ == "__main__":
    parts = {"signatures": signatures(), "flags": flags(), "json": json_keys()}
    parts["claims"] = {name: claim.engines for name, claim in st.CLAIMS.items()}
    lines = [
        f'"{part}": {{\n'
        + ",\n".join(f" {json.dumps({k: v})[1:-1]}" for k, v in items.items())
        + "}"
        for part, items in parts.items()
    ]
    print("{" + ",\n".join(lines) + "}")
