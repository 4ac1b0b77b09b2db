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
FUNCTIONS = {name: own for name, own in PUBLIC.items() if inspect.isfunction(own)}
METHODS = {
    f"{name}.{member}": own
    for name, cls in PUBLIC.items()
    if inspect.isclass(cls)
    for member, own in vars(cls).items()
    if inspect.isfunction(own) and (member == "__init__" or not member.startswith("_"))
}


def taking(keyword):
    return {n for n, own in FUNCTIONS.items() if keyword in inspect.signature(own).parameters}


def test_one_name_for_one_thing():
    assert taking("lattice") == {"load_lattice"} and not taking("lattices")
    assert taking("homology_class") == {"spectrum"}  # a sector to search, and no state
    assert taking("figure") == {"draw", *(name for name in FUNCTIONS if name.startswith("plot_"))}


@pytest.mark.parametrize("keyword", ["engine", "output_inds"])
def test_what_is_positional_in_one_place_is_so_everywhere(keyword):
    names = taking(keyword) - {"verify"}  # whose positions all hold claims
    kinds = {inspect.signature(FUNCTIONS[name]).parameters[keyword].kind for name in names}
    assert kinds == {inspect.Parameter.POSITIONAL_OR_KEYWORD}


@pytest.mark.parametrize(
    ("call", "old", "new", "value"),
    [
        (lambda **k: list(st.ground_state("2x2", **k).vector), "homology_class", "state", 2),
        (lambda **k: st.ground_state_circuit("2x2", **k), "homology_class", "state", 2),
        (lambda **k: [t.data.tolist() for t in st.peps("2x2", **k)], "homology_class", "state", 2),
        (lambda **k: st.verify("s-matrix", **k).results[0].lattice, "lattice", "code", "3x2"),
        (lambda **k: st.draw(figure=Figure(), **k).get_xlim(), "lattice", "code", "3x2"),
        (lambda **k: st.Sector("2x2").linear_operator(**k).shape, "op", "operator", st.Operator()),
    ],
)
def test_former_keywords_work(call, old, new, value):
    assert call(**{old: value}) == call(**{new: value})
    with pytest.raises(TypeError, match="give only one"):
        call(**{old: value, new: value})


def test_signatures_can_be_read():
    lengths = {n: len(str(inspect.signature(own))) for n, own in (FUNCTIONS | METHODS).items()}
    assert {name for name, length in lengths.items() if length > 520} == set()


def test_sigma_y():
    y = [[0, -1j], [1j, 0]]
    assert np.array_equal(st.sparse_matrix(st.Operator.y([1, 0]), 2).toarray(), np.kron(y, y))
    assert st.Operator.y([3]) == 1j * st.Operator.x([3]) @ st.Operator.z([3])
    assert st.Operator.y([3, 3]) == st.Operator.y([]) == 1


def test_a_loop_serves_as_a_path():
    code = code_on("3x3")
    (path,), (other,) = loop, _ = code.lattice.loops
    assert st.string_circuit(code, loop, chirality=-1) == st.string_circuit(
        code, path, chirality=-1
    )
    assert code.algorithm_1(loop) == code.algorithm_1(path)
    assert st.string_circuit(code, (path, other)).operator() == code.string(path) @ code.string(
        other
    )
    ax = st.draw(code, figure=Figure(), paths=code.lattice.loops)
    assert ax.get_legend_handles_labels()[1] == ["path 1", "path 2"]
    for call in (lambda: code.algorithm_1([path, other]), lambda: code.string(loop * 2, cuts=[1])):
        with pytest.raises(st.InputError, match="one path"):
            call()
    with pytest.raises(st.InputError, match="lies on 3x3"):
        st.string_circuit("4x4", loop)


def test_every_picture_is_saved_in_the_same_way(tmp_path):
    for k, picture in enumerate([st.draw("2x2"), st.plot_spectrum(st.sweep("2x2", hz=[0, 1]))]):
        picture.savefig(tmp_path / f"{k}.svg")
        assert isinstance(picture.figure, Figure) and (tmp_path / f"{k}.svg").stat().st_size


def test_two_sides_are_no_lattice():
    with pytest.raises(st.InputError, match=r'write ToricCode\("4x5"\)'):
        st.ToricCode(4, 5)


@pytest.mark.parametrize(
    "verb", ["spectrum", "degeneracy", "flux --x 1", "verify completeness --engine algebra"]
)
def test_every_verb_takes_a_model(verb, capsys):
    main([*verb.split(), "--lattice", "3x3", "--model", "toric", "--json"])
    assert "3x3 (ToricCode)" in capsys.readouterr().out


def test_a_model_of_ones_own_on_the_command_line(capsys):
    assert main(["transfer", "--circumference=2", "--model=semion_tn:LevinWenModel", "--json"]) == 0
    assert json.loads(capsys.readouterr().out)["model"] == "LevinWenModel"
    assert main(["verify", "--model", "toric"]) == 2 and "--lattice" in capsys.readouterr().err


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
    hours, clock, warm_up = [], time.perf_counter, batches.warm_up
    monkeypatch.setattr(time, "perf_counter", lambda: clock() + 3600 * len(hours))
    monkeypatch.setattr(batches, "warm_up", lambda *given: hours.append(warm_up(*given)))
    options = {"noises": st.Noise(0.1, 0, 0), "decoders": "matching", "out": tmp_path / "a.csv"}
    (counts,) = st.collect(lattices="2x2", shots=10, **options)
    assert hours and 0 <= counts.seconds < 3600


@pytest.mark.parametrize(("lattice", "names"), [("2x2", "HV"), ("cylinder3x2", "XZ")])
def test_a_logical_operator_has_a_circuit_by_its_name(lattice, names):
    code = st.SemionCode(lattice)
    assert [st.string_circuit(code, n).operator() for n in names] == list(map(code.logical, names))
