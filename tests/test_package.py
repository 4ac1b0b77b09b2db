import ast

import semion_tn as st
from tests.support import ROOT

LAYERS = [
    *("lattice", "algebra", "code", "circuits", "statevector", "tensor", "engines", "spectra"),
    *("correction", "experiment", "claims", "drawing", "cli"),
]


def test_imports_run_one_way():
    upward = []
    for file in (ROOT / "semion_tn").glob("*/**/*.py"):
        own = LAYERS.index(file.relative_to(ROOT).parts[1])
        for node in ast.walk(ast.parse(file.read_text("utf-8"))):
            if isinstance(node, ast.ImportFrom) and node.module.startswith("semion_tn."):
                upward += [(file.name, node.module)] * (
                    node.module.split(".")[1] in LAYERS[own + 1 :]
                )
    assert upward == []


def test_every_public_name_loads_and_is_documented():
    assert [name for name in st.__all__ if not getattr(st, name).__doc__] == []


def test_the_citation_has_the_packages_version():
    assert f"\nversion: {st.__version__}\n" in (ROOT / "CITATION.cff").read_text()
