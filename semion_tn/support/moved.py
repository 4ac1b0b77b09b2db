"""Where pickles of earlier releases find their classes. A pickle names a class by its module."""

import sys
from functools import partial
from importlib import import_module
from types import ModuleType

# For each module that is gone, the one that now has its classes.
_MOVED = {
    "errors": "support.errors",
    "tables": "support.tables",
    "engines.observables": "tensor.observables",
    "spectra.sectors": "spectra.bases",
    "correction": "decoding",
    "correction.decoders": "decoding",
    "correction.noise": "noise.pauli",
    "correction.geometry": "sampling.geometry",
    "correction.sampler": "sampling.sampler",
    "correction.error_model": "decoding.error_model",
    "correction.recovery": "decoding.recovery",
    **{
        f"correction.decoders.{name}": f"decoding.{name}"
        for name in ("base", "correlated", "heralded", "matching", "optimal", "probable")
    },
}
_RENAMED = {"Sector": "Basis"}
_ELSEWHERE = {"expectation": "engines.questions"}  # it did not move with the rest of its module


def forward_old_modules() -> None:
    """Stand in for each of them. Nothing is imported until a pickle asks for a class."""
    for old, new in _MOVED.items():
        module = sys.modules[f"semion_tn.{old}"] = ModuleType(f"semion_tn.{old}")
        vars(module)["__getattr__"] = partial(_found, new)


def _found(module: str, name: str) -> object:
    if name.startswith("__"):  # tools that look through all modules ask for these
        raise AttributeError(name)
    module = _ELSEWHERE.get(name, module)
    return getattr(import_module(f"semion_tn.{module}"), _RENAMED.get(name, name))
