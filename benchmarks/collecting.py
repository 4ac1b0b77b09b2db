"""`collect` over many points and many batches, on one core."""

from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import psutil

import semion_tn as st
from benchmarks.measure import Row, ratio, seconds


def _noises(count: int) -> list[st.NoiseModel]:
    """Noises so close together that a shot of each costs the same."""
    return [st.Noise.named("depolarizing", 0.005 + k * 1e-6) for k in range(count)]


def _collect(n_points: int, decoder: Any, shots: int, budget: st.Budget) -> None:
    with TemporaryDirectory() as folder:
        out = Path(folder, "counts.csv")
        st.collect("8x8", _noises(n_points), decoder, shots=shots, rounds=8, out=out, budget=budget)


def _seconds_a_point(n_points: int, budget: st.Budget) -> float:
    return seconds(lambda: _collect(n_points, "correlated", 2048, budget), 2) / n_points


def many_points() -> list[Row]:
    """The cost of a point among 100, against that among 4, whether or not they all fit."""
    few = _seconds_a_point(4, st.Budget())
    all_fit = _seconds_a_point(100, st.Budget())
    few_fit = _seconds_a_point(100, st.Budget("64MiB"))
    what = "`collect` on 8x8, for each point: 100 points"
    return [
        ratio(f"{what} / 4", all_fit, few, 1.2),
        ratio(f"{what} in 64 MiB / 4", few_fit, few, 1.2),
    ]


class _Watched:
    """sinter's PyMatching, which notes the memory of this process at every batch."""

    def __init__(self) -> None:
        self.resident_bytes: list[int] = []

    def compile_decoder_for_dem(self, *, dem: Any) -> "_WatchedCompiled":
        import sinter

        compiled = sinter.BUILT_IN_DECODERS["pymatching"].compile_decoder_for_dem(dem=dem)
        return _WatchedCompiled(compiled, self.resident_bytes)


class _WatchedCompiled:
    def __init__(self, compiled: Any, resident_bytes: list[int]) -> None:
        self._compiled = compiled
        self._resident_bytes = resident_bytes

    def decode_shots_bit_packed(self, **events: Any) -> Any:
        self._resident_bytes.append(psutil.Process().memory_info().rss)
        return self._compiled.decode_shots_bit_packed(**events)


def many_batches() -> list[Row]:
    """The memory after 1,000 batches of an outside decoder on 17 points, against that after 100."""
    decoder = _Watched()
    _collect(17, decoder, 60 * 256, st.Budget())
    early = decoder.resident_bytes[100]
    late = decoder.resident_bytes[1000]
    measured = f"{late / early:.2f}× ({late >> 20} MiB / {early >> 20} MiB)"
    what = "An outside decoder on 17 points of 8x8, memory: 1,000 batches / 100"
    return [Row(what, measured, "≤ 1.05×", late / early <= 1.05)]
