"""The shape of the package: its layers, its public names, and the rule that kernels keep."""

import ast
import subprocess
import sys
from graphlib import CycleError, TopologicalSorter

import pytest

import semion_tn as st
from semion_tn.support import jit
from tests.support import ROOT

LAYERS = [
    "support",
    "legacy",
    "lattice",
    "algebra",
    "code",
    "circuits",
    "statevector",
    "tensor",
    "engines",
    "spectra",
    "cylinders",
    "noise",
    "sampling",
    "decoding",
    "experiment",
    "estimation",
    "claims",
    "drawing",
    "cli",
]
JIT_DECORATORS = {name for name in vars(jit) if name.startswith("jit")}


@pytest.fixture(scope="module")
def trees():
    """The syntax tree of each module of the package, by its name."""
    trees = {}
    for file in (ROOT / "semion_tn").rglob("*.py"):
        parts = file.relative_to(ROOT).with_suffix("").parts
        module = ".".join(parts).removesuffix(".__init__")
        trees[module] = ast.parse(file.read_text("utf-8"))
    return trees


def names_imported_by(tree):
    """Each dotted name that a module imports: anywhere, and if only for its types."""
    names = set()
    for node in ast.walk(tree):
        if isinstance(node, ast.Import):
            names.update(alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            assert node.level == 0, "imports are absolute"
            names.update(f"{node.module}.{alias.name}" for alias in node.names)
    return names


@pytest.fixture
def imports(trees):
    """For each module, the modules of the package that it imports."""
    imports = {}
    for module, tree in trees.items():
        imported = set()
        for name in names_imported_by(tree):
            parent, _, _ = name.rpartition(".")
            imported.add(name if name in trees else parent)
        imports[module] = imported & trees.keys()
    return imports


def layer_of(module):
    """The place of a module's folder in `LAYERS`, or −1 if it lies in none."""
    _, _, path = module.partition(".")
    folder, _, _ = path.partition(".")
    return LAYERS.index(folder) if folder in LAYERS else -1


def test_only_the_entry_points_import_from_a_later_layer(imports):
    importing_upwards = set()
    for module, imported in imports.items():
        if any(layer_of(other) > layer_of(module) for other in imported):
            importing_upwards.add(module)
    assert importing_upwards == {"semion_tn", "semion_tn.__main__", "semion_tn.pytest_plugin"}


def test_no_files_import_each_other_in_a_circle(imports):
    TopologicalSorter(imports).prepare()


def test_a_circle_would_be_noticed(imports):
    imports["semion_tn.lattice.paths"].add("semion_tn.lattice.graph")
    with pytest.raises(CycleError):
        TopologicalSorter(imports).prepare()


def test_every_public_name_loads_and_is_documented():
    assert [name for name in st.__all__ if not getattr(st, name).__doc__] == []


def test_the_citation_has_the_packages_version():
    assert f"\nversion: {st.__version__}\n" in (ROOT / "CITATION.cff").read_text()


def printed_by(script):
    """What a script prints in a new process, in which nothing has been imported yet."""
    return subprocess.check_output([sys.executable, "-c", script], cwd=ROOT, text=True).strip()


def test_pickling_another_packages_function_imports_nothing_of_ours():
    """To find where a ufunc lives, pickle asks every module that is loaded for its name."""
    script = """
import pickle, sys
import scipy.special
import semion_tn

before = set(sys.modules)
pickle.dumps(scipy.special.erf)
print([name for name in sys.modules.keys() - before if name.startswith("semion_tn")])
"""
    assert printed_by(script) == "[]"


def test_a_module_of_an_earlier_release_can_be_found_and_is_not_loaded_until_needed():
    script = """
import importlib.util, sys
import semion_tn

print(importlib.util.find_spec("semion_tn.errors").name, "semion_tn.errors" in sys.modules)
"""
    assert printed_by(script) == "semion_tn.errors False"


def kernels_in(trees):
    """Each (decorator, function) that is compiled, with `@jit` or by a call `jit(function)`."""
    nodes = [node for tree in trees for node in ast.walk(tree)]
    functions = [node for node in nodes if isinstance(node, ast.FunctionDef)]
    kernels = []
    for function in functions:
        for decorator in map(ast.unparse, function.decorator_list):
            if decorator in JIT_DECORATORS:
                kernels.append((decorator, function))
    for node in nodes:
        if isinstance(node, ast.Call) and getattr(node.func, "id", None) in JIT_DECORATORS:
            name = ast.unparse(node.args[0])
            (function,) = [function for function in functions if function.name == name]
            kernels.append((node.func.id, function))
    return kernels


@pytest.fixture(scope="module")
def kernels(trees):
    return kernels_in(trees.values())


def writes_to_a_local_field(function):
    """Whether it has `owner.field[...] = ...`, where the owner is not one of its arguments."""
    arguments = {argument.arg for argument in function.args.args}
    for node in ast.walk(function):
        if isinstance(node, ast.Subscript) and isinstance(node.ctx, ast.Store):
            array = node.value
            while isinstance(array, ast.Subscript):  # as in `owner.field[i][j]`
                array = array.value
            if isinstance(array, ast.Attribute) and ast.unparse(array.value) not in arguments:
                return True
    return False


def test_the_search_finds_kernels_of_every_kind(kernels):
    assert len(kernels) > 150
    assert {decorator for decorator, _ in kernels} == JIT_DECORATORS


def test_every_kernel_has_a_docstring(kernels):
    assert [function.name for _, function in kernels if not ast.get_docstring(function)] == []


def test_kernels_write_only_to_fields_of_their_arguments(kernels):
    """numba can take a write to a field of a local tuple for dead code."""
    assert [function.name for _, function in kernels if writes_to_a_local_field(function)] == []


@pytest.mark.parametrize("decorator", sorted(JIT_DECORATORS))
@pytest.mark.parametrize("write", ["local.bits[0] = 1", "local.bits[0][1] ^= 1"])
def test_a_write_to_a_local_field_would_be_noticed(decorator, write):
    source = f"@{decorator}\ndef kernel(shot):\n    local = shot.frame\n    {write}"
    ((_, function),) = kernels_in([ast.parse(source)])
    assert writes_to_a_local_field(function)
