"""Where pickles of earlier releases find their classes. A pickle names a class by its module."""

import sys
from functools import partial
from importlib import import_module
from types import ModuleType

# For each module that is gone, its classes and where they are now.
_MOVED = {
    "spectra.sectors": {"Sector": "spectra.bases.Basis", "WholeSpace": "spectra.bases.WholeSpace"},
}


def forward_old_modules() -> None:
    """Stand in for each of them. Nothing is imported until a pickle asks for a class."""
    for old, classes in _MOVED.items():
        module = sys.modules[f"semion_tn.{old}"] = ModuleType(f"semion_tn.{old}")
        vars(module)["__getattr__"] = partial(_found, classes)


def _found(classes: dict[str, str], name: str) -> object:
    if name not in classes:
        raise AttributeError(name)
    module, _, now = classes[name].rpartition(".")
    return getattr(import_module(f"semion_tn.{module}"), now)
