"""Modules that are gone, in which pickles of earlier releases look for their classes.

A pickle names a class by its module. Python asks the finder below for a module only when nobody
else has it, so a stand-in is made only when such a pickle is loaded.
"""

import sys
from collections.abc import Sequence
from importlib import import_module
from importlib.machinery import ModuleSpec
from types import ModuleType

# For each module that is gone, the ones that now have its classes and functions.
_SUCCESSORS: dict[str, tuple[str, ...]] = {
    "errors": ("support.errors",),
    "tables": ("support.tables",),
    "engines.observables": ("tensor.observables", "engines.questions"),
    "spectra.sectors": ("spectra.bases",),
    "correction": (),
    "correction.noise": ("noise.pauli",),
    "correction.geometry": ("sampling.geometry",),
    "correction.sampler": ("sampling.sampler",),
    "correction.error_model": ("decoding.error_model",),
    "correction.recovery": ("decoding.recovery",),
    "correction.decoders": (),
    "correction.decoders.base": ("decoding.base",),
    "correction.decoders.correlated": ("decoding.correlated",),
    "correction.decoders.heralded": ("decoding.heralded",),
    "correction.decoders.matching": ("decoding.matching",),
    "correction.decoders.optimal": ("decoding.optimal",),
    "correction.decoders.probable": ("decoding.probable",),
}
# For a module that is gone, the former and the present name of each class that was renamed.
_RENAMED = {"spectra.sectors": {"Sector": "Basis"}}
_PREFIX = "semion_tn."


class _StandIns:
    """The finder and the loader of the modules in `_SUCCESSORS`, as `importlib` expects them."""

    def find_spec(
        self, name: str, path: Sequence[str] | None = None, target: ModuleType | None = None
    ) -> ModuleSpec | None:
        """How to make a module that is gone, or None for any other module."""
        old_name = name.removeprefix(_PREFIX)
        if not name.startswith(_PREFIX) or old_name not in _SUCCESSORS:
            return None
        is_package = any(other.startswith(f"{old_name}.") for other in _SUCCESSORS)
        return ModuleSpec(name, self, is_package=is_package)  # type: ignore[arg-type]

    def create_module(self, spec: ModuleSpec) -> None:
        """Leave it to Python to make an empty module."""

    def exec_module(self, module: ModuleType) -> None:
        """Fill a stand-in with the package's own classes and functions from its successors."""
        old_name = module.__name__.removeprefix(_PREFIX)
        for successor in _SUCCESSORS[old_name]:
            for name, value in vars(import_module(_PREFIX + successor)).items():
                if str(getattr(value, "__module__", "")).startswith(_PREFIX):
                    setattr(module, name, value)
        for former_name, name in _RENAMED.get(old_name, {}).items():
            setattr(module, former_name, getattr(module, name))


def forward_old_modules() -> None:
    """Let the modules that are gone be imported. This imports nothing itself."""
    if not any(isinstance(finder, _StandIns) for finder in sys.meta_path):
        sys.meta_path.append(_StandIns())
