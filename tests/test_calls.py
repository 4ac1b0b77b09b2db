"""One name for one thing, and what works in one call works in its neighbours."""

import inspect
import json
import time

import numpy as np
import pytest
from matplotlib.figure import Figure

import semion_tn as st
from semion_tn.cli.main import main
from semion_tn.experiment import batches
from tests.support import code_on

PUBLIC = {name: getattr(st, name) for name in st.__all__}
FUNCTIONS = {name: value for name, value in PUBLIC.items() if inspect.isfunction(value)}
CLASSES = {name: value for name, value in PUBLIC.items() if inspect.isclass(value)}


def public_methods():
    """The constructors and public methods of the public classes, by their dotted names."""
    methods = {}
    for class_name, cls in CLASSES.items():
        for name, member in vars(cls).items():
            is_public = name == "__init__" or not name.startswith("_")
            if is_public and inspect.isfunction(member):
                methods[f"{class_name}.{name}"] = member
    return methods


def parameters_of(name):
    return inspect.signature(FUNCTIONS[name]).parameters


def taking(keyword):
    """The names of the public functions that have this parameter."""
    return {name for name in FUNCTIONS if keyword in parameters_of(name)}


def test_a_model_is_called_code_and_a_ground_state_is_called_state():
    assert taking("lattice") == {"load_lattice"}
    assert taking("lattices") == set()
    assert taking("homology_class") == {"spectrum"}  # a sector to search, and no state


def test_every_picture_takes_a_figure():
    plots = {name for name in FUNCTIONS if name.startswith("plot_")}
    assert taking("figure") == {"draw", *plots}


@pytest.mark.parametrize("keyword", ["engine", "output_inds"])
def test_what_is_positional_in_one_place_is_so_everywhere(keyword):
    names = taking(keyword) - {"verify"}  # whose positions all hold claims
    kinds = {parameters_of(name)[keyword].kind for name in names}
    assert kinds == {inspect.Parameter.POSITIONAL_OR_KEYWORD}


def vector_of_ground_state(**options):
    return list(st.ground_state("2x2", **options).vector)


def circuit_of_ground_state(**options):
    return st.ground_state_circuit("2x2", **options)


def tensors_of_peps(**options):
    return [tensor.data.tolist() for tensor in st.peps("2x2", **options)]


def verified_lattice(**options):
    return st.verify("s-matrix", **options).results[0].lattice


def range_of_picture(**options):
    return st.draw(figure=Figure(), **options).get_xlim()


def shape_in_sector(**options):
    return st.Sector("2x2").linear_operator(**options).shape


@pytest.mark.parametrize(
    ("call", "old", "new", "value"),
    [
        (vector_of_ground_state, "homology_class", "state", 2),
        (circuit_of_ground_state, "homology_class", "state", 2),
        (tensors_of_peps, "homology_class", "state", 2),
        (verified_lattice, "lattice", "code", "3x2"),
        (range_of_picture, "lattice", "code", "3x2"),
        (shape_in_sector, "op", "operator", st.Operator()),
    ],
)
def test_a_former_keyword_works_but_not_beside_its_successor(call, old, new, value):
    assert call(**{old: value}) == call(**{new: value})
    with pytest.raises(TypeError, match="give only one"):
        call(**{old: value, new: value})


def test_no_signature_is_too_long_to_read():
    functions = FUNCTIONS | public_methods()
    lengths = {name: len(str(inspect.signature(function))) for name, function in functions.items()}
    assert {name for name, length in lengths.items() if length > 520} == set()


def test_sigma_y_is_the_pauli_matrix():
    y = [[0, -1j], [1j, 0]]
    assert np.array_equal(st.sparse_matrix(st.Operator.y([1, 0]), 2).toarray(), np.kron(y, y))
    assert st.Operator.y([3]) == 1j * st.Operator.x([3]) @ st.Operator.z([3])
    assert st.Operator.y([3, 3]) == st.Operator.y([]) == 1


def test_a_loop_of_one_path_serves_as_that_path():
    code = code_on("3x3")
    loop = code.lattice.loops[0]
    (path,) = loop
    expected = st.string_circuit(code, path, chirality=-1)
    assert st.string_circuit(code, loop, chirality=-1) == expected
    assert code.algorithm_1(loop) == code.algorithm_1(path)


def test_the_circuit_of_several_paths_is_the_product_of_their_strings():
    code = code_on("3x3")
    (first,), (second,) = code.lattice.loops
    circuit = st.string_circuit(code, (first, second))
    assert circuit.operator() == code.string(first) @ code.string(second)


def test_loops_are_drawn_as_paths():
    code = code_on("3x3")
    axes = st.draw(code, figure=Figure(), paths=code.lattice.loops)
    _, labels = axes.get_legend_handles_labels()
    assert labels == ["path 1", "path 2"]


def test_what_needs_one_path_refuses_several():
    code = code_on("3x3")
    (first,), (second,) = code.lattice.loops
    with pytest.raises(st.InputError, match="one path"):
        code.algorithm_1([first, second])
    with pytest.raises(st.InputError, match="one path"):
        code.string((first, first), cuts=[1])


def test_a_loop_of_another_lattice_is_refused():
    with pytest.raises(st.InputError, match="lies on 3x3"):
        st.string_circuit("4x4", code_on("3x3").lattice.loops[0])


def test_every_picture_is_saved_in_the_same_way(tmp_path):
    pictures = {
        "lattice.svg": st.draw("2x2"),
        "levels.svg": st.plot_spectrum(st.sweep("2x2", hz=[0, 1])),
    }
    for name, picture in pictures.items():
        picture.savefig(tmp_path / name)
        assert isinstance(picture.figure, Figure)
        assert (tmp_path / name).stat().st_size > 0


def test_two_sides_are_no_lattice():
    with pytest.raises(st.InputError, match=r'write ToricCode\("4x5"\)'):
        st.ToricCode(4, 5)


@pytest.mark.parametrize(
    "verb", ["spectrum", "degeneracy", "flux --x 1", "verify completeness --engine algebra"]
)
def test_every_verb_takes_a_model(verb, capsys):
    main([*verb.split(), "--lattice", "3x3", "--model", "toric", "--json"])
    assert "3x3 (ToricCode)" in capsys.readouterr().out


def test_a_model_can_be_named_by_its_module_and_class(capsys):
    assert main(["transfer", "--circumference=2", "--model=semion_tn:LevinWenModel", "--json"]) == 0
    assert json.loads(capsys.readouterr().out)["model"] == "LevinWenModel"


def test_verify_needs_a_lattice_with_a_model(capsys):
    assert main(["verify", "--model", "toric"]) == 2
    assert "--lattice" in capsys.readouterr().err


@pytest.mark.parametrize(
    ("error", "advice"),
    [
        (st.Operator.x(range(0, 300, 2)) + st.Operator.y(range(0, 300, 2)), "fewer qubits$"),
        (st.Operator.y(range(0, 300, 2)), "Sampler.measure$"),
        (st.Operator(angles={(e,): [0, 0.1] for e in range(300)}), "QubitNoise"),
    ],
)
def test_a_refusal_advises_only_what_would_work(error, advice):
    with pytest.raises(st.TooLargeError, match=advice):
        st.syndromes(code_on("10x10"), error)


def test_a_batchs_seconds_leave_out_compiling(tmp_path, monkeypatch):
    real_clock = time.perf_counter
    real_warm_up = batches.warm_up
    delays = []

    def warm_up_for_an_hour(*arguments):
        real_warm_up(*arguments)
        delays.append(3600)

    monkeypatch.setattr(time, "perf_counter", lambda: real_clock() + sum(delays))
    monkeypatch.setattr(batches, "warm_up", warm_up_for_an_hour)
    options = {"noises": st.Noise(0.1, 0, 0), "decoders": "matching", "out": tmp_path / "a.csv"}
    (counts,) = st.collect(lattices="2x2", shots=10, **options)
    assert delays
    assert 0 <= counts.seconds < 3600


@pytest.mark.parametrize(("lattice", "names"), [("2x2", "HV"), ("cylinder3x2", "XZ")])
def test_a_logical_operator_has_a_circuit_by_its_name(lattice, names):
    code = st.SemionCode(lattice)
    for name in names:
        assert st.string_circuit(code, name).operator() == code.logical(name)
