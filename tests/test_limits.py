"""Memory guards heed every limit that the machine sets: cgroups, ulimit and dask's."""

import subprocess
import sys

import pytest

import semion_tn as st
from semion_tn.support import limits
from tests.support import ising_network, local_cluster

MIB = 2**20
# Made-up files of the system, by their paths. In each layout, 200 MiB is free.
V2 = {
    "proc/self/cgroup": "0::/slurm/job/step",
    "proc/self/mountinfo": "9 1 0:2 / /cg rw - cgroup2 none rw",
}
V1 = {
    "proc/self/cgroup": "5:cpu:/other\n4:memory:/slurm/job\n0::/",
    "proc/self/mountinfo": "8 1 0:1 / /cpu rw - cgroup c rw,cpu\n"
    "9 1 0:2 / /cg rw - cgroup c rw,memory",
}
LAYOUTS = {
    "own group": V2 | {"cg/slurm/job/step/memory.max": 200 * MIB},
    "a parent, less its use": V2
    | {
        "cg/slurm/job/step/memory.max": "max",
        "cg/slurm/job/memory.max": 900 * MIB,
        "cg/slurm/memory.max": 1000 * MIB,
        "cg/slurm/memory.current": 800 * MIB,
    },
    "the page cache is no use": V2
    | {
        "cg/slurm/memory.high": 300 * MIB,
        "cg/slurm/memory.current": 290 * MIB,
        "cg/slurm/memory.stat": f"anon 5\nactive_file {90 * MIB}\ninactive_file {100 * MIB}",
    },
    "version 1": V1
    | {
        "cg/slurm/job/memory.limit_in_bytes": 250 * MIB,
        "cg/slurm/job/memory.usage_in_bytes": 50 * MIB,
        "cg/memory.limit_in_bytes": 2**63 - 4096,
    },
    "a container": {
        "proc/self/cgroup": "4:memory:/docker/abc",
        "proc/self/mountinfo": "9 1 0:2 /docker/abc /cg ro - cgroup cgroup rw,memory",
        "cg/memory.limit_in_bytes": 200 * MIB,
    },
}


@pytest.mark.parametrize("layout", LAYOUTS)
def test_every_cgroup_that_applies_is_heeded(tmp_path, monkeypatch, layout):
    for name, content in LAYOUTS[layout].items():
        file = tmp_path / name
        file.parent.mkdir(parents=True, exist_ok=True)
        file.write_text(f"{content}\n")
    monkeypatch.setattr(limits, "_ROOT", tmp_path)
    with pytest.raises(st.TooLargeError, match="needs 256 MiB and 200 MiB is free"):
        st.State(24)


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux enforces it")
def test_ulimit_is_heeded():
    script = """
import psutil, resource
from semion_tn.support.limits import available_bytes

limit = psutil.Process().memory_info().vms + 128 * 2**20
resource.setrlimit(resource.RLIMIT_AS, (limit, limit))
print(available_bytes())
"""
    available = int(subprocess.check_output([sys.executable, "-c", script]))
    assert 100 < available // MIB <= 128


@pytest.mark.thorough
def test_the_threads_of_a_dask_worker_share_its_limit():
    network = ising_network("10x10")
    usable = 480 * MIB  # 80% of the worker's limit
    with local_cluster(n_workers=1, threads_per_worker=4, memory_limit="600MiB") as client:
        assert client.submit(limits.available_bytes).result() < usable / 4
        plan = st.plan(network, budget=st.Budget("300MiB", client=client))
        assert plan.slices > 1
        assert plan.peak_bytes < usable / 4

        workers = set(client.nthreads())
        assert plan.contract() == pytest.approx(st.contract(network))
        assert set(client.nthreads()) == workers  # none was killed and replaced
