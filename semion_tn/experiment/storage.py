"""sinter's CSV: appending to it safely, and reading it however it was saved."""

import csv
import errno
import io
import json
import os
import re
import warnings
from collections import Counter
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from filelock import FileLock, Timeout

from semion_tn.experiment.counts import Counts
from semion_tn.support.errors import InputError
from semion_tn.support.text import read_text

COLUMNS = (
    *("shots", "errors", "discards", "seconds"),
    *("decoder", "strong_id", "json_metadata", "custom_counts"),
)
_HEADER = ",".join(COLUMNS).encode() + b"\n"
_NEEDED = ("shots", "errors", "decoder", "json_metadata")
_NOT_SUPPORTED = (errno.ENOSYS, errno.ENOLCK, errno.ENOTSUP, errno.EOPNOTSUPP, errno.EINVAL)


def read_rows(file: Path) -> list[Counts]:
    """The rows of a CSV file, but for a last line that a killed run left half written."""
    return _parse(read_text(file), file)[0]


def _parse(text: str, file: Path) -> tuple[list[Counts], bool]:
    """The rows, and whether the last line is torn."""
    csv.field_size_limit(max(csv.field_size_limit(), len(text)))
    lines = text.split("\n")
    rows: list[Counts] = []
    header: list[str] = []
    delimiter = ","
    for number, line in enumerate(lines, 1):
        if not line.strip(' \t,;|"\x1a') or line.lstrip().startswith("#"):
            continue
        if names := _header(line):
            header, delimiter = names
        elif header:
            try:
                record = dict(zip(header, _cells(line, delimiter), strict=False))
                # A row of ours that is cut off just before its custom counts still parses.
                ours = "measurement" in record.get("json_metadata", "")
                if number == len(lines) and ours and not record.get("custom_counts"):
                    return rows, True
                rows.append(_counts(record))
            except (ValueError, csv.Error) as error:
                if number == len(lines):
                    return rows, True
                raise InputError(
                    f"{file}, line {number}: {error}; mend or remove that line"
                ) from None
    if not header:
        raise InputError(
            f"{file} has no header with the columns {', '.join(_NEEDED)}: "
            "give a file written by `semion-tn collect`"
        )
    return rows, False


def _cells(line: str, delimiter: str) -> list[str]:
    reader = csv.reader([line.strip(" ")], delimiter=delimiter, skipinitialspace=True)
    if line.count('"') % 2:
        raise ValueError("a quotation mark is not closed")
    return [cell.strip() for cell in next(reader)]


def _header(line: str) -> tuple[list[str], str] | None:
    """The names of the columns and their delimiter, if this line is a header."""
    if "shots" in line.lower() and "{" not in line and line.count('"') % 2 == 0:
        for delimiter in ",;\t|":
            names = [name.lower().replace(" ", "_") for name in _cells(line, delimiter)]
            if set(_NEEDED) <= set(names):
                return names, delimiter
    return None


def _counts(record: dict[str, str]) -> Counts:
    if missing := [name for name in _NEEDED if not record.get(name)]:
        raise ValueError(f"the column {missing[0]} is empty")
    shots, errors, discards = (_whole(record, name) for name in COLUMNS[:3])
    if errors > shots - discards:
        raise ValueError(f"there are {errors} errors in {shots - discards} shots")
    metadata, custom = (_json_object(record, name) for name in COLUMNS[-2:])
    if not all(isinstance(count, int) for count in custom.values()):
        raise ValueError("custom_counts holds something other than whole numbers")
    try:
        seconds = float(record.get("seconds", "").replace(",", "."))
    except ValueError:
        seconds = 0.0  # no result depends on it
    return Counts(record["decoder"], metadata, shots, errors, seconds, Counter(custom), discards)


def _whole(record: dict[str, str], name: str) -> int:
    """A count, which a spreadsheet may have grouped in thousands or given a zero decimal."""
    cell = record.get(name) or "0"
    if re.fullmatch(r"[1-9]\d{0,2}([,.' \u00a0\u202f]\d{3})+", cell):
        return int(re.sub(r"\D", "", cell))
    if found := re.fullmatch(r"(\d+)([.,]0+)?", cell):
        return int(found[1])
    raise ValueError(f"{name} is {cell!r}, not a whole number written in full")


def _json_object(record: dict[str, str], name: str) -> dict[str, Any]:
    try:
        value = json.loads(record.get(name) or "{}")
    except json.JSONDecodeError:
        raise ValueError(f"{name} is not valid JSON") from None
    return value if isinstance(value, dict) else {name: value}  # sinter allows any JSON


@contextmanager
def appending(file: Path) -> Iterator[tuple[list[Counts], Callable[[Iterable[Counts]], None]]]:
    """Lock `file`, mend a torn last line, and give its rows and a function that adds more."""
    with locked(file), file.open("a+b", buffering=0) as handle:
        rows = _prepare(handle, file)

        def append(new: Iterable[Counts]) -> None:
            data = memoryview(b"".join(map(_line, new)))
            try:
                while data:
                    data = data[handle.write(data) :]
                os.fsync(handle.fileno())
            except OSError as error:
                if data or error.errno not in _NOT_SUPPORTED:  # some file systems lack fsync
                    raise OSError(error.errno, error.strerror, str(file)) from None

        yield rows, append


@contextmanager
def locked(file: Path) -> Iterator[None]:
    """Keep other runs out, where the file system can. A marker file would outlive a killed run."""
    if file.is_dir() or not file.parent.is_dir():
        raise InputError(f"cannot write {file}: name a file in a directory that exists")
    lock = FileLock(f"{file.resolve()}.lock", timeout=0, fallback_to_soft=False)
    try:
        lock.acquire()
    except Timeout:
        raise InputError(
            f"another run is writing {file}: wait for it, or use another file"
        ) from None
    except OSError as error:
        if error.errno not in _NOT_SUPPORTED:
            raise
        warnings.warn(
            f"the file system of {file} has no locks (flock), so give each run its own file",
            stacklevel=1,
        )
    try:
        yield
    finally:
        lock.release()


def _prepare(handle: io.FileIO, file: Path) -> list[Counts]:
    handle.seek(0)
    raw = handle.readall()
    if _HEADER.startswith(raw):
        handle.write(_HEADER[len(raw) :])
        return []
    rows, torn = _parse(read_text(file), file)
    first = raw.removeprefix(b"\xef\xbb\xbf").split(b"\n")[0]
    if first.translate(None, b' \r"') != _HEADER.strip():
        raise InputError(
            f"{file} was saved again in another layout, so rows cannot be added: collect into "
            "a new file with a new --seed, and give both files to `threshold`"
        )
    if torn:
        handle.truncate(raw.rindex(b"\n") + 1)
    elif not raw.endswith(b"\n"):
        handle.write(b"\n")
    return rows


def _line(counts: Counts) -> bytes:
    text = io.StringIO()
    objects = (
        json.dumps(o, separators=(",", ":"), sort_keys=True)
        for o in (counts.metadata, counts.custom_counts)
    )
    numbers = (counts.shots, counts.errors, counts.discards, f"{counts.seconds:.3f}")
    csv.writer(text, lineterminator="\n").writerow(
        [*numbers, counts.decoder, counts.strong_id, *objects]
    )
    return text.getvalue().encode()
