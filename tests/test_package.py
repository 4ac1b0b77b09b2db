import ast
from graphlib import CycleError, TopologicalSorter

import pytest

import semion_tn as st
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


def imports():
    """For each module, the modules that it imports: anywhere, and if only for their types."""
    files = {
        ".".join(file.relative_to(ROOT).with_suffix("").parts).removesuffix(".__init__"): file
        for file in (ROOT / "semion_tn").rglob("*.py")
    }
    found = {module: set() for module in files}
    for module, file in files.items():
        for node in ast.walk(ast.parse(file.read_text("utf-8"))):
            if isinstance(node, ast.Import):
                found[module] |= {alias.name for alias in node.names}
            elif isinstance(node, ast.ImportFrom):
                assert node.level == 0, "imports are absolute"
                named = (f"{node.module}.{alias.name}" for alias in node.names)
                found[module] |= {name if name in files else node.module for name in named}
    return {module: own & set(files) for module, own in found.items()}


def test_imports_run_one_way():
    def layer(module):
        folder = [*module.split("."), ""][1]
        return LAYERS.index(folder) if folder in LAYERS else -1

    upward = [(a, b) for a, own in imports().items() for b in own if layer(b) > layer(a)]
    assert {a for a, _ in upward} == {"semion_tn", "semion_tn.__main__", "semion_tn.pytest_plugin"}


def test_no_files_import_each_other_in_a_circle():
    graph = imports()
    TopologicalSorter(graph).prepare()
    graph["semion_tn.lattice.paths"].add("semion_tn.lattice.graph")
    with pytest.raises(CycleError):
        TopologicalSorter(graph).prepare()


def test_every_public_name_loads_and_is_documented():
    assert [name for name in st.__all__ if not getattr(st, name).__doc__] == []


def test_the_citation_has_the_packages_version():
    assert f"\nversion: {st.__version__}\n" in (ROOT / "CITATION.cff").read_text()


def test_kernels_have_docstrings_and_write_only_to_fields_of_their_arguments():
    """numba can take a write to a field of a local tuple for dead code."""
    found = []
    for file in (ROOT / "semion_tn").rglob("*.py"):
        for kernel in ast.parse(file.read_text("utf-8")).body:
            if any(ast.unparse(d).startswith("jit") for d in getattr(kernel, "decorator_list", ())):
                arguments = {argument.arg for argument in kernel.args.args}
                writes = [
                    n.value
                    for n in ast.walk(kernel)
                    if isinstance(n, ast.Subscript) and isinstance(n.ctx, ast.Store)
                ]
                owners = {ast.unparse(n.value) for n in writes if isinstance(n, ast.Attribute)}
                found.append((kernel.name, bool(ast.get_docstring(kernel)) and owners <= arguments))
    assert len(found) > 50 and [name for name, is_fine in found if not is_fine] == []
