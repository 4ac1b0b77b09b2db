"""Users' own objects, by a name like `module:attribute`."""

import os
import sys
from functools import reduce
from importlib import import_module
from typing import Any

from semion_tn.support.errors import InputError, unknown


def imported(name: str) -> Any:
    """The object that a name like "mine:MyDecoder" stands for.

    The module may be installed, or lie in the working folder.

    Raises:
        InputError: the name has another form, or there is no such module or attribute.
    """
    module_name, _, attribute = name.partition(":")
    module_name = module_name.removesuffix(".py")
    if not all(map(str.isidentifier, f"{module_name}.{attribute}".split("."))):
        raise InputError(f"{name!r} is no module:attribute: write it like mine:MyDecoder")
    if os.getcwd() not in sys.path:
        sys.path.append(os.getcwd())  # last, so that it hides nothing that is installed
    try:
        module = import_module(module_name)
    except ImportError as error:
        raise missing_package(name, error) from None
    try:
        return reduce(getattr, attribute.split("."), module)
    except AttributeError:
        public = [known for known in vars(module) if not known.startswith("_")]
        raise unknown(f"attribute of {module_name}", attribute, public) from None


def missing_package(user: str, error: ImportError) -> InputError:
    """The refusal that says what to install, for a `user` of a module that failed to import."""
    # A package may hide the missing module's name behind an error of its own.
    while not error.name and isinstance(error.__cause__ or error.__context__, ImportError):
        error = error.__cause__ or error.__context__  # type: ignore[assignment]
    if not isinstance(error, ModuleNotFoundError) or not error.name:
        return InputError(f"{user} cannot be imported: {' '.join(str(error).split())}")
    package = error.name.split(".")[0].replace("_", "-")
    return InputError(
        f"{user} needs the module {error.name}: run pip install {package}, or if it is your own, "
        "run from its folder"
    )
