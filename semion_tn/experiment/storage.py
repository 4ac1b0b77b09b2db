"""sinter's CSV: appending to it safely, and reading it however it was saved.

We write a header, and then a line for each batch:

    shots,errors,discards,seconds,decoder,strong_id,json_metadata,custom_counts
    256,31,0,0.012,matching,5d1e...,"{""genus"":1,...}","{""seed0_from0"":256,...}"

Reading is lenient, because a spreadsheet may have saved the file again with another delimiter,
encoding or way of writing numbers. Appending is strict: the file must still be in our layout. A
last line that a killed run left half written is cut off, but only if it is clearly one of ours.
"""

import csv
import io
import json
import re
import warnings
from collections import Counter
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, NamedTuple

from filelock import FileLock, Timeout

from semion_tn.experiment.counts import Counts
from semion_tn.experiment.metadata import as_field, stored_form
from semion_tn.support.errors import InputError
from semion_tn.support.files import (
    NOT_SUPPORTED,
    Lines,
    append_lines,
    prepare_to_append,
    read_lines,
)

COLUMNS = (
    "shots",
    "errors",
    "discards",
    "seconds",
    "decoder",
    "strong_id",
    "json_metadata",
    "custom_counts",
)
_HEADER = ",".join(COLUMNS)
_NEEDED_COLUMNS = ("shots", "errors", "decoder", "json_metadata")
_DELIMITERS = ",;\t|"
_FILLING = ' "\x1a' + _DELIMITERS  # all that an empty row of a spreadsheet holds
_REMEDY_FOR_A_FILE = "give a file written by `semion-tn collect`"

# What each cell of a line of ours can look like if it is cut short. The last is both JSON objects.
_STARTS_OF_OUR_CELLS = (r"\d+", r"\d*", r"\d*", r"[\d.]*", r".*", r"[0-9a-f]*", r'"?|"\{.*')
_BOTH_OBJECTS = re.compile(r'"\{.*\}",("\{.*\}"|\{\})')

_IN_THOUSANDS = re.compile(r"[1-9]\d{0,2}([,.' \u00a0\u202f]\d{3})+")
_WITH_ZERO_DECIMALS = re.compile(r"(?P<digits>\d+)([.,]0+)?")


class _Layout(NamedTuple):
    """What a header says of the lines below it."""

    columns: tuple[str, ...]
    delimiter: str


_OUR_LAYOUT = _Layout(COLUMNS, ",")


class _Contents(NamedTuple):
    """What a file holds.

    Attributes:
        rows: the counts on every line that could be read.
        last_is_torn: the file ends in a half-written line of ours.
        last_fault: what is wrong with a last line that has no newline and is not one of ours.
    """

    rows: list[Counts]
    last_is_torn: bool = False
    last_fault: str | None = None


def read_rows(file: Path) -> list[Counts]:
    """The rows of a CSV file, but for a last line that a killed run left half written.

    Any other last line that has no newline and cannot be read is left out with a warning.

    Raises:
        InputError: the file cannot be read, has no header, or has a damaged line.
    """
    contents = _parse(read_lines(file))
    if contents.last_fault:
        warnings.warn(f"{contents.last_fault}; that line is left out", stacklevel=2)
    return contents.rows


def _parse(lines: Lines) -> _Contents:
    """Read every line. Anything before the first header is a title, and a header may come again."""
    rows: list[Counts] = []
    layout = None
    all_lines = [*lines.complete, lines.last]
    with _fields_up_to(max(map(len, all_lines))):
        for number, line in enumerate(all_lines, 1):
            if not line.strip(_FILLING) or line.lstrip().startswith("#"):
                continue
            new_layout = _layout_of_header(line)
            layout = new_layout or layout
            if new_layout or layout is None:
                continue

            lacks_newline = number == len(all_lines)
            if lacks_newline and layout == _OUR_LAYOUT and _is_torn(line):
                return _Contents(rows, last_is_torn=True)
            try:
                rows.append(_row_of(line, layout))
            except (ValueError, csv.Error) as error:
                fault = f"{lines.file}, line {number}: {error}"
                if lacks_newline:
                    return _Contents(rows, last_fault=fault)
                raise InputError(f"{fault}; mend or remove that line") from None

    if layout is not None:
        return _Contents(rows)
    if not any(line.strip() for line in all_lines):
        raise InputError(f"{lines.file} is empty: {_REMEDY_FOR_A_FILE}")
    raise InputError(
        f"{lines.file} has no header with the columns {', '.join(_NEEDED_COLUMNS)}: "
        f"{_REMEDY_FOR_A_FILE}"
    )


@contextmanager
def _fields_up_to(length: int) -> Iterator[None]:
    """Let `csv` read fields this long, as earlier releases and `sinter combine` may write them."""
    usual_limit = csv.field_size_limit()
    if length <= usual_limit:
        yield
        return
    csv.field_size_limit(length)
    try:
        yield
    finally:
        csv.field_size_limit(usual_limit)


def _is_torn(line: str) -> bool:
    """Whether a line is the start of one that `appending` writes, but not the whole of it."""
    cells = line.split(",", len(_STARTS_OF_OUR_CELLS) - 1)
    for pattern, cell in zip(_STARTS_OF_OUR_CELLS, cells, strict=False):
        if not re.fullmatch(pattern, cell):
            return False
    if _BOTH_OBJECTS.fullmatch(cells[-1]):
        return False

    # A line that is cut off just before its custom counts can still be read. But `collect` always
    # writes those, and other tools need not.
    try:
        row = _row_of(line, _OUR_LAYOUT)
    except (ValueError, csv.Error):
        return True
    return row.is_collected and not row.custom_counts


def _cells(line: str, delimiter: str) -> list[str]:
    """The cells of one line, without their quotation marks or the spaces that align them."""
    if line.count('"') % 2:
        raise ValueError("a quotation mark is not closed")
    reader = csv.reader([line.strip(" ")], delimiter=delimiter, skipinitialspace=True)
    return [cell.strip() for cell in next(reader)]


def _layout_of_header(line: str) -> _Layout | None:
    """The columns that a header names, and their delimiter. None if the line is no header."""
    if "{" in line or "shots" not in line.lower() or line.count('"') % 2:
        return None
    for delimiter in _DELIMITERS:
        columns = tuple(cell.lower().replace(" ", "_") for cell in _cells(line, delimiter))
        if set(_NEEDED_COLUMNS) <= set(columns):
            return _Layout(columns, delimiter)
    return None


def _row_of(line: str, layout: _Layout) -> Counts:
    """The counts on one line.

    Raises:
        ValueError: the line is damaged. The message says how.
    """
    cells = dict(zip(layout.columns, _cells(line, layout.delimiter), strict=False))
    for column in _NEEDED_COLUMNS:
        if not cells.get(column):
            raise ValueError(f"the column {column} is empty")

    shots = _whole_number(cells, "shots")
    errors = _whole_number(cells, "errors")
    discards = _whole_number(cells, "discards")
    if discards > shots:
        raise ValueError(f"there are {discards} discards in {shots} shots")
    if errors > shots - discards:
        raise ValueError(f"there are {errors} errors in {shots - discards} shots")

    metadata = _json_object(cells, "json_metadata")
    custom_counts = _json_object(cells, "custom_counts")
    if not all(isinstance(count, int) for count in custom_counts.values()):
        raise ValueError("custom_counts holds something other than whole numbers")

    return Counts(
        decoder=cells["decoder"],
        metadata=metadata,
        shots=shots,
        errors=errors,
        seconds=_seconds(cells),
        custom_counts=Counter(custom_counts),
        discards=discards,
    )


def _whole_number(cells: dict[str, str], column: str) -> int:
    """A count, which a spreadsheet may have grouped in thousands or given a zero decimal."""
    cell = cells.get(column) or "0"
    if _IN_THOUSANDS.fullmatch(cell):
        return int(re.sub(r"\D", "", cell))
    match = _WITH_ZERO_DECIMALS.fullmatch(cell)
    if match is None:
        raise ValueError(f"{column} is {cell!r}, not a whole number written in full")
    return int(match["digits"])


def _seconds(cells: dict[str, str]) -> float:
    """The time of a row, or 0 if it cannot be read: no result depends on it."""
    try:
        return float(cells.get("seconds", "").replace(",", "."))
    except ValueError:
        return 0.0


def _json_object(cells: dict[str, str], column: str) -> dict[str, Any]:
    """The JSON in a cell. sinter allows any value there, so one that is no object is put in one."""
    try:
        value = json.loads(cells.get(column) or "{}")
    except json.JSONDecodeError:
        raise ValueError(f"{column} is not valid JSON") from None
    return value if isinstance(value, dict) else {column: value}


@contextmanager
def appending(file: Path) -> Iterator[tuple[list[Counts], Callable[[Iterable[Counts]], None]]]:
    """Lock a CSV file, make it if it is new, and mend a torn last line.

    Yields:
        The file's rows, and a function that adds more and returns when they are on the disk.

    Raises:
        InputError: another run is writing the file, or it is damaged or not in our layout. The
            file is then left as it is.
    """
    with locked(file), file.open("a+b", buffering=0) as handle:
        rows = _read_and_mend(handle, file)

        def append(new_rows: Iterable[Counts]) -> None:
            append_lines(handle, map(_line_of, new_rows))

        yield rows, append


@contextmanager
def locked(file: Path) -> Iterator[None]:
    """Keep other runs from writing a file, or warn if its file system has no locks.

    The lock is the operating system's, because a mere marker file would outlive a killed run.

    Raises:
        InputError: another run holds the lock, or there is no such directory.
    """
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
        if error.errno not in NOT_SUPPORTED:
            raise
        warnings.warn(
            f"the file system of {file} has no locks (flock), so give each run its own file",
            stacklevel=1,
        )
    try:
        yield
    finally:
        lock.release()


def _read_and_mend(handle: io.FileIO, file: Path) -> list[Counts]:
    """The rows of an open file, which is left with a header and ready for the next line."""
    lines = read_lines(file)
    is_new = not lines.complete and _HEADER.startswith(lines.last)
    if is_new:
        prepare_to_append(handle, lines, last_is_torn=True)
        append_lines(handle, [_HEADER])
        return []

    contents = _parse(lines)
    _require_our_header(lines)
    if contents.last_fault:
        raise InputError(f"{contents.last_fault}; mend or remove that line")
    prepare_to_append(handle, lines, last_is_torn=contents.last_is_torn)
    return contents.rows


def _require_our_header(lines: Lines) -> None:
    """Refuse a file unless it starts with our header, which sinter pads with spaces."""
    bare_lines = [line.replace(" ", "").replace('"', "") for line in (*lines.complete, lines.last)]
    if bare_lines[0] == _HEADER:
        return
    if _HEADER in bare_lines:
        raise InputError(
            f"{lines.file} has a comment or other lines before its header, which sinter does not "
            "allow, so rows cannot be added: remove them"
        )
    raise InputError(
        f"{lines.file} was saved again in another layout, so rows cannot be added: collect into "
        "a new file with a new --seed, and give both files to `threshold`"
    )


def _line_of(counts: Counts) -> str:
    """One row as a line of the file, without the newline."""
    cells = [
        counts.shots,
        counts.errors,
        counts.discards,
        f"{counts.seconds:.3f}",
        counts.decoder,
        counts.strong_id,
        as_field(stored_form(counts.metadata)),
        as_field(counts.custom_counts),
    ]
    text = io.StringIO()
    csv.writer(text, lineterminator="\n").writerow(cells)
    return text.getvalue().removesuffix("\n")
