"""How much memory this process may still take, under every limit that applies to it."""

import sys
from collections.abc import Iterator
from contextlib import suppress
from functools import cache
from pathlib import Path, PurePosixPath
from typing import Any, NamedTuple

import psutil

_ROOT = Path("/")
_DASK_PAUSES_AT = 0.8  # of a worker's memory_limit; soon after that it is killed


class _Controller(NamedTuple):
    """The names of the files of a memory cgroup, which differ between versions 1 and 2."""

    limits: tuple[str, ...]
    usage: str
    page_cache: tuple[str, ...]  # in memory.stat. It counts as usage, but is given up on demand.


_CONTROLLERS = {
    "cgroup": _Controller(
        ("memory.limit_in_bytes",),
        "memory.usage_in_bytes",
        ("total_active_file", "total_inactive_file"),
    ),
    "cgroup2": _Controller(
        ("memory.max", "memory.high"), "memory.current", ("active_file", "inactive_file")
    ),
}

_own_share: list[int] = []
_thread_shares: dict[str, int] = {}


def available_bytes() -> int:
    """The least of: what is free, the room under each limit, and our share as one of many."""
    return max(min([_room_of_process(), *_own_share, *_share_of_dask_thread()]), 0)


def keep_to_share(size: int) -> None:
    """Make this process, one of several workers, count on no more than `size` bytes."""
    _own_share[:] = [size]


def thread_share(dask_worker: Any) -> int:
    """What each thread of a dask worker may take. They run at once, under one limit.

    It is fixed when first asked for, so that it does not depend on the tasks under way.
    """
    if dask_worker.address not in _thread_shares:
        room = _room_of_process()
        if limit := dask_worker.memory_manager.memory_limit:
            room = min(room, int(_DASK_PAUSES_AT * limit) - psutil.Process().memory_info().rss)
        _thread_shares[dask_worker.address] = max(room, 0) // dask_worker.state.nthreads
    return _thread_shares[dask_worker.address]


def _share_of_dask_thread() -> list[int]:
    if distributed := sys.modules.get("distributed"):
        with suppress(ValueError):  # this thread is no worker's
            return [thread_share(distributed.get_worker())]
    return []


def _room_of_process() -> int:
    return min([int(psutil.virtual_memory().available), *_room_in_cgroups(), *_room_in_ulimits()])


def _room_in_ulimits() -> Iterator[int]:
    """Under `ulimit -v` and `ulimit -d`, which some batch systems set."""
    if sys.platform == "linux":
        process = psutil.Process()
        used = process.memory_info()
        for resource, size in ((psutil.RLIMIT_AS, used.vms), (psutil.RLIMIT_DATA, used.data)):
            if (limit := process.rlimit(resource)[0]) != psutil.RLIM_INFINITY:
                yield limit - size


def _room_in_cgroups() -> Iterator[int]:
    """Under the limits of containers, SLURM and systemd."""
    for folder, controller in _cgroups(_ROOT):
        limits = [_read(folder / name).strip() for name in controller.limits]
        if sizes := [int(limit) for limit in limits if limit.isdecimal()]:  # or it is "max"
            words = _read(folder / "memory.stat").split()
            stat = dict(zip(words[::2], words[1::2], strict=False))
            page_cache = sum(int(stat.get(name, 0)) for name in controller.page_cache)
            used = int(_read(folder / controller.usage) or 0)
            yield min(sizes) - max(used - page_cache, 0)


@cache
def _cgroups(root: Path) -> list[tuple[Path, _Controller]]:
    """The folder of this process's memory cgroup, and of each parent that can be seen."""
    own = {}
    for line in _read(root / "proc/self/cgroup").splitlines():
        _, controllers, path = line.split(":", 2)
        if not controllers or "memory" in controllers.split(","):
            own["cgroup" if controllers else "cgroup2"] = PurePosixPath(path)
    found = []
    for line in _read(root / "proc/self/mountinfo").splitlines():
        where, _, what = line.partition(" - ")
        (mounted, mount_point), (kind, *_, options) = where.split()[3:5], what.split()
        if kind in own and (kind == "cgroup2" or "memory" in options.split(",")):
            # A container mounts only its own part of the tree.
            visible = own[kind].is_relative_to(mounted)
            below = own[kind].relative_to(mounted) if visible else PurePosixPath()
            top = root / mount_point.lstrip("/")
            found += [(top / part, _CONTROLLERS[kind]) for part in (below, *below.parents)]
    return found


def _read(file: Path) -> str:
    try:
        return file.read_text(errors="replace")
    except OSError:
        return ""
