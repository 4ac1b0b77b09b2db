"""What an outside decoder returns is counted as sinter counts it, or refused in one line."""

import numpy as np
import pymatching
import pytest
import sinter
from sinter._decoding._stim_then_decode_sampler import classify_discards_and_errors

import semion_tn as st
from semion_tn.cli.main import main
from semion_tn.decoding.base import answers_of
from tests.support import code_on

NOISE = st.Noise.named("depolarizing", 0.03)
SHOTS = 256


class Altered(sinter.Decoder):
    """PyMatching, whose packed reply goes through `alter`."""

    def __init__(self, alter):
        self.alter = alter

    def compile_decoder_for_dem(self, *, dem):
        self.matching = pymatching.Matching.from_detector_error_model(dem)
        return self

    def decode_shots_bit_packed(self, *, bit_packed_detection_event_data):
        reply = self.matching.decode_batch(
            bit_packed_detection_event_data, bit_packed_shots=True, bit_packed_predictions=True
        )
        return self.alter(reply)


class Writing:
    """A decoder with only the interface through files, which writes some bytes for each shot."""

    def __init__(self, n_bytes):
        self.n_bytes = n_bytes

    def decode_via_files(self, *, num_shots, obs_predictions_b8_out_path, **_):
        if self.n_bytes is not None:
            obs_predictions_b8_out_path.write_bytes(bytes(int(self.n_bytes * num_shots)))


def unpacked(reply, count=4):
    return np.unpackbits(reply, axis=1, count=count, bitorder="little")


def discarding_odd_shots(reply):
    marks = 7 * (np.arange(len(reply)) % 2)
    return np.column_stack([reply, marks]).astype(np.uint8)


def with_spare_bit_in_every_third_shot(reply):
    reply[1::3] |= 0b1000_0000
    return reply


FORGETS_TO_PACK = Altered(unpacked)


def collect(tmp_path, decoder, lattice="3x3", shots=SHOTS):
    (counts,) = st.collect(lattice, NOISE, {"mine": decoder}, shots=shots, out=tmp_path / "a.csv")
    return counts


@pytest.mark.parametrize(
    ("alter", "message"),
    [
        (unpacked, "4 bytes for each shot, but 4 packed observables fill 1.*bit_packed_pred"),
        (lambda reply: reply[:, :0], "0 bytes for each shot.*predict every observable"),
        (lambda reply: unpacked(reply).astype(bool), "array of bool.*np.packbits"),
        (lambda reply: reply.astype(np.int64), "array of int64, not a uint8 array"),
        (lambda reply: reply.tolist(), "list, and no array"),
        (lambda reply: None, "NoneType, and no array"),
        (lambda reply: reply.ravel(), r"shape \(1,\).*a row for each shot"),
        (lambda reply: reply[:, :, None], r"shape \(1, 1, 1\)"),
        (lambda reply: reply[:1], r"shape \(1, 1\) for 256 shots"),
        (lambda reply: np.vstack([reply, reply]), r"shape \(2, 1\) for 1 shot"),
    ],
)
def test_a_reply_that_sinter_refuses_is_refused_with_its_cause(tmp_path, alter, message):
    with pytest.raises(st.InputError, match=f"^mine returned .*{message}"):
        collect(tmp_path, Altered(alter))


def test_too_few_bytes_for_many_observables_are_not_padded(tmp_path):
    with pytest.raises(st.InputError, match="1 byte for each shot, but 12 packed observables fill"):
        collect(tmp_path, Altered(lambda reply: reply[:, :1]), lattice="genus3")


def test_the_command_refuses_a_reply_in_one_line(tmp_path, capsys):
    command = "collect --lattice 3x3 --p 0.03 --shots 10 --decoder"
    arguments = [*command.split(), f"{__name__}:FORGETS_TO_PACK", "--out", str(tmp_path / "a.csv")]
    assert main(arguments) == 2
    (line,) = [line for line in capsys.readouterr().err.splitlines() if "Compiling" not in line]
    assert "bit_packed_predictions=True" in line


@pytest.mark.parametrize(
    ("n_bytes", "message"),
    [(None, "no predictions"), (0.5, "0 bytes for 1 shot"), (4, "4 bytes for 1 shot: write 1 ")],
)
def test_a_file_of_the_wrong_length_is_refused(tmp_path, n_bytes, message):
    with pytest.raises(st.InputError, match=f"^mine wrote {message}"):
        collect(tmp_path, Writing(n_bytes))


def test_a_decoder_that_is_no_subclass_may_have_only_the_interface_through_files(tmp_path):
    assert collect(tmp_path, Writing(1)).shots == SHOTS


@pytest.mark.filterwarnings("ignore:.*set bits past")
@pytest.mark.parametrize(
    "alter",
    [
        lambda reply: reply,
        discarding_odd_shots,
        with_spare_bit_in_every_third_shot,
        lambda reply: discarding_odd_shots(with_spare_bit_in_every_third_shot(reply)),
    ],
)
def test_errors_and_discards_are_those_that_sinter_counts(alter):
    experiment = st.Experiment(code_on("3x3"), NOISE)
    shots = experiment.sample(SHOTS, seed=1)
    answers = answers_of(experiment.decoder(Altered(alter)), shots)

    compiled = Altered(alter).compile_decoder_for_dem(dem=experiment.error_model())
    events = np.packbits(np.hstack([shots.vertices, shots.fluxes]), axis=1, bitorder="little")
    sinters = classify_discards_and_errors(
        actual_obs=np.packbits(shots.logical, axis=1, bitorder="little"),
        predictions=compiled.decode_shots_bit_packed(bit_packed_detection_event_data=events),
        postselected_observables_mask=None,
        out_count_observable_error_combos=None,
        num_obs=4,
    )
    assert (answers.discarded.sum(), answers.failed(shots.logical).sum()) == sinters


def test_discards_go_in_their_column_and_count_towards_the_shots(tmp_path):
    collect(tmp_path, Altered(discarding_odd_shots))
    resumed = collect(tmp_path, Altered(discarding_odd_shots), shots=2 * SHOTS)
    (stats,) = sinter.read_stats_from_csv_files(tmp_path / "a.csv")
    assert (resumed.shots, resumed.discards) == (stats.shots, stats.discards) == (2 * SHOTS, SHOTS)


def test_decode_warns_of_discards():
    experiment = st.Experiment(code_on("3x3"), NOISE)
    shots = experiment.sample(10, seed=1)
    with pytest.warns(UserWarning, match="discarded 5 of 10 shots"):
        experiment.decoder(Altered(discarding_odd_shots)).decode(shots.vertices, shots.fluxes)


def test_bits_past_the_observables_are_pointed_out(tmp_path):
    with pytest.warns(UserWarning, match='set bits past its 4 observables.*bitorder="little"'):
        collect(tmp_path, Altered(with_spare_bit_in_every_third_shot))


def test_two_unpacked_observables_that_pass_for_discards_are_pointed_out(tmp_path):
    with pytest.warns(UserWarning, match="the second marks a discard"):
        collect(tmp_path, Altered(lambda reply: unpacked(reply, 2)), lattice="cylinder3x2")


def test_a_code_without_logical_qubits_needs_no_bytes(tmp_path):
    (counts,) = st.collect("sphere", NOISE, "pymatching", shots=10, out=tmp_path / "a.csv")
    assert (counts.errors, counts.discards) == (0, 0)


class Misspelt(sinter.Decoder):
    def compile_decoder_for_dem(self, *, dem):
        return dem.num_detectorz


def test_an_attribute_error_in_compiling_shows_as_itself(tmp_path):
    with pytest.raises(AttributeError, match="num_detectorz"):
        collect(tmp_path, Misspelt())


def test_the_command_shows_that_error_and_allows_that_it_is_the_users(tmp_path, capsys):
    command = f"collect --lattice 3x3 --p 0.03 --shots 10 --decoder {__name__}:Misspelt --out"
    assert main([*command.split(), str(tmp_path / "a.csv")]) == 2
    *_, cause, advice = capsys.readouterr().err.splitlines()
    assert cause.startswith("AttributeError")
    assert "num_detectorz" in cause
    assert "a decoder or a model of your own" in advice


def test_a_compiler_that_returns_nothing_is_told_so(tmp_path):
    class Forgetful(sinter.Decoder):
        def compile_decoder_for_dem(self, *, dem):
            pass

    with pytest.raises(st.InputError, match="returned NoneType: return an object"):
        collect(tmp_path, Forgetful())


def test_a_decoder_with_neither_method_is_told_so(tmp_path):
    class Unfinished:
        def compile_decoder_for_dem(self, *, dem):
            raise NotImplementedError

    with pytest.raises(st.InputError, match="implements neither"):
        collect(tmp_path, Unfinished())


def test_a_decoder_that_changes_the_error_model_spoils_no_other():
    class Clearing(Altered):
        def compile_decoder_for_dem(self, *, dem):
            compiled = super().compile_decoder_for_dem(dem=dem)
            dem.clear()
            return compiled

    experiment = st.Experiment(code_on("3x3"), NOISE)
    answers_of(experiment.decoder(Clearing(lambda reply: reply)), experiment.sample(1))
    assert experiment.error_model().num_errors > 0
