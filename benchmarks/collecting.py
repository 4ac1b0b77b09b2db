"""`collect` over many points and many batches, on one core."""

from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import psutil

import semion_tn as st
from benchmarks.measure import Row, seconds


def _noises(count: int) -> list[st.NoiseModel]:
    """Noises so close together that a shot of each costs the same."""
    return [st.Noise.named("depolarizing", 0.005 + k * 1e-6) for k in range(count)]


def _collect(n_points: int, decoder: Any, shots: int, budget: st.Budget) -> None:
    """Collect 8 rounds of 8x8 at several points, into a file that is thrown away."""
    with TemporaryDirectory() as folder:
        out = Path(folder, "counts.csv")
        st.collect("8x8", _noises(n_points), decoder, shots=shots, rounds=8, out=out, budget=budget)


def _seconds_a_point(n_points: int, budget: st.Budget, repeats: int) -> float:
    """The time for each point, with `correlated`, whose graph is the dearest to build."""
    return seconds(lambda: _collect(n_points, "correlated", 2048, budget), repeats) / n_points


def many_points() -> list[Row]:
    """The cost of a point among 100, against that among 4, whether or not they all fit."""
    few = _seconds_a_point(4, st.Budget(), repeats=3)
    all_fit = _seconds_a_point(100, st.Budget(), repeats=1)
    few_fit = _seconds_a_point(100, st.Budget("64MiB"), repeats=1)
    return [_cost_of_many("100 points", all_fit, few), _cost_of_many("100 in 64 MiB", few_fit, few)]


def _cost_of_many(which: str, many: float, few: float) -> Row:
    what = f"`correlated` on 8 rounds of 8x8, for each point: {which} / 4 points"
    measured = f"{many / few:.2f}× ({many:.2f} s / {few:.2f} s)"
    return Row(what, measured, "≤ 1.2×", many / few <= 1.2)


class _Watched:
    """sinter's PyMatching, which notes the memory of this process at every batch."""

    def __init__(self) -> None:
        self.resident_bytes: list[int] = []

    def compile_decoder_for_dem(self, *, dem: Any) -> "_WatchedCompiled":
        import sinter

        compiled = sinter.BUILT_IN_DECODERS["pymatching"].compile_decoder_for_dem(dem=dem)
        return _WatchedCompiled(compiled, self.resident_bytes)


class _WatchedCompiled:
    """What `_Watched` compiles for one point."""

    def __init__(self, compiled: Any, resident_bytes: list[int]) -> None:
        self._compiled = compiled
        self._resident_bytes = resident_bytes

    def decode_shots_bit_packed(self, **events: Any) -> Any:
        self._resident_bytes.append(psutil.Process().memory_info().rss)
        return self._compiled.decode_shots_bit_packed(**events)


def many_batches() -> list[Row]:
    """The memory after 1,000 batches of an outside decoder on 17 points, against that after 100."""
    decoder = _Watched()
    _collect(17, decoder, 60 * 256, st.Budget())  # such a decoder gets batches of 256 shots
    early = decoder.resident_bytes[100]
    late = decoder.resident_bytes[1000]
    measured = f"{late / early:.2f}× ({late >> 20} MiB / {early >> 20} MiB)"
    what = "An outside decoder on 17 points of 8x8, memory: 1,000 batches / 100"
    return [Row(what, measured, "≤ 1.05×", late / early <= 1.05)]
