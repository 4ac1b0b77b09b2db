"""How much memory this process may still take, under every limit that applies to it.

The limits are the machine's free memory, the cgroups of containers and batch systems, `ulimit`, and
a worker's share where several run at once. The *room* under a limit is what is not yet used of it.
"""

import sys
from collections.abc import Iterator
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


class _Mount(NamedTuple):
    """A mounted file system."""

    kind: str  # "cgroup" or "cgroup2" for those that matter here
    options: list[str]
    source: str  # the part of the file system's tree that is mounted
    folder: Path  # where that part appears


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

_share_of_process: int | None = None  # in bytes, if this process is one of a pool's workers
_thread_shares: dict[str, int] = {}  # in bytes, by the address of each dask worker in this process


def available_bytes() -> int:
    """The least of: what is free, the room under each limit, and our share as one of many."""
    limits = [_room_of_process(), _share_of_process, _share_of_dask_thread()]
    room = min(limit for limit in limits if limit is not None)
    return max(room, 0)


def keep_to_share(size: int) -> None:
    """Make this process, one of several workers, count on no more than `size` bytes."""
    global _share_of_process
    _share_of_process = size


def thread_share(dask_worker: Any) -> int:
    """What each thread of a dask worker may take. They run at once, under one limit.

    It is fixed when first asked for, so that it does not depend on the tasks under way.
    """
    if dask_worker.address not in _thread_shares:
        room = _room_of_process()
        limit = dask_worker.memory_manager.memory_limit
        if limit:
            used = psutil.Process().memory_info().rss
            room = min(room, int(_DASK_PAUSES_AT * limit) - used)
        _thread_shares[dask_worker.address] = max(room, 0) // dask_worker.state.nthreads
    return _thread_shares[dask_worker.address]


def _share_of_dask_thread() -> int | None:
    """What this thread may take, if it is one of a dask worker's."""
    distributed = sys.modules.get("distributed")
    if distributed is None:
        return None
    try:
        return thread_share(distributed.get_worker())
    except ValueError:  # this thread is no worker's
        return None


def _room_of_process() -> int:
    """The least room under the limits that the operating system sets."""
    free = int(psutil.virtual_memory().available)
    return min([free, *_rooms_in_cgroups(), *_rooms_in_ulimits()])


def _rooms_in_ulimits() -> Iterator[int]:
    """The room under `ulimit -v` and `ulimit -d`, which some batch systems set."""
    if sys.platform != "linux":
        return
    process = psutil.Process()
    memory = process.memory_info()
    for resource, used in ((psutil.RLIMIT_AS, memory.vms), (psutil.RLIMIT_DATA, memory.data)):
        soft_limit, _ = process.rlimit(resource)
        if soft_limit != psutil.RLIM_INFINITY:
            yield soft_limit - used


def _rooms_in_cgroups() -> Iterator[int]:
    """The room under each limit of a container, of SLURM or of systemd."""
    for folder, controller in _cgroups(_ROOT):
        texts = [_read(folder / name).strip() for name in controller.limits]
        limits = [int(text) for text in texts if text.isdecimal()]  # or else it is "max"
        if not limits:
            continue
        words = _read(folder / "memory.stat").split()  # a name and a number on each line
        statistics = dict(zip(words[::2], words[1::2], strict=False))
        page_cache = sum(int(statistics.get(name, 0)) for name in controller.page_cache)
        used = int(_read(folder / controller.usage) or 0)
        yield min(limits) - max(used - page_cache, 0)


@cache  # a process stays in its cgroup, and finding it takes longer than reading its limits
def _cgroups(root: Path) -> list[tuple[Path, _Controller]]:
    """The folder of this process's memory cgroup, and of each parent that can be seen."""
    paths = _cgroup_paths(root)
    folders = []
    for mount in _mounts(root):
        has_memory = mount.kind == "cgroup2" or "memory" in mount.options
        if mount.kind not in paths or not has_memory:
            continue
        below_mount = PurePosixPath()  # a container mounts only its own part of the tree
        if paths[mount.kind].is_relative_to(mount.source):
            below_mount = paths[mount.kind].relative_to(mount.source)
        for path in (below_mount, *below_mount.parents):
            folders.append((mount.folder / path, _CONTROLLERS[mount.kind]))
    return folders


def _cgroup_paths(root: Path) -> dict[str, PurePosixPath]:
    """This process's place in each version's tree of memory cgroups, by that version's name."""
    paths = {}
    for line in _read(root / "proc/self/cgroup").splitlines():
        _, controllers, path = line.split(":", 2)
        if not controllers:
            paths["cgroup2"] = PurePosixPath(path)
        elif "memory" in controllers.split(","):
            paths["cgroup"] = PurePosixPath(path)
    return paths


def _mounts(root: Path) -> Iterator[_Mount]:
    """The file systems that this process sees. `man proc_pid_mountinfo` gives the format."""
    for line in _read(root / "proc/self/mountinfo").splitlines():
        where, _, what = line.partition(" - ")
        source, mount_point = where.split()[3:5]
        kind, *_, options = what.split()
        yield _Mount(kind, options.split(","), source, folder=root / mount_point.lstrip("/"))


def _read(file: Path) -> str:
    """A file's text, which is empty if it cannot be read."""
    try:
        return file.read_text(errors="replace")
    except OSError:
        return ""
