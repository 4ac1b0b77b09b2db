"""The one door through which users' files are read, and the safe way to add lines to one.

People's editors and spreadsheets save text in several encodings and with several line endings.
`read_text` undoes all that. On top of it there are two kinds of file:

- A document, like a noise or a surface, is read whole: `read_document`, then `parse_json`.
- A log, like the CSV of counts, grows by a line at a time: `read_lines`, `prepare_to_append`, and
  then `append_lines`.

A run that is killed can leave the last line of a log torn. After a power cut the file system may
also have recorded the log's new length but not its bytes, which then read as NUL:

    line 1 ⏎ line 2 ⏎ half of li␀␀␀␀␀␀␀␀
    └─── complete ───┘└─ last ─┘└padding┘
                      ▲         ▲
             last_start         padding_start
"""

import codecs
import errno
import io
import json
import os
import re
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import Any, NamedTuple

from semion_tn.support.errors import InputError

# What a file system answers if it has no locks, or no fsync.
NOT_SUPPORTED = (errno.ENOSYS, errno.ENOLCK, errno.ENOTSUP, errno.EOPNOTSUPP, errno.EINVAL)

_UTF8 = "utf-8-sig"  # with or without a byte-order mark
_BYTE_ORDER_MARKS = {  # UTF-32 comes first, because its mark begins with that of UTF-16
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_DOS_END_OF_FILE = "\x1a"
_COMMENT_MARKS = ("#", "//", "/*")
_COMMENTS_BEFORE_JSON = re.compile(
    r"""
    (?: \s*+ (?: \#.*+ | //.*+ | /\*(?s:.*?)\*/ ) )++  # one or more comments of any style
    \s*+ (?= [\[{] )                                   # and then a list or an object
    """,
    re.VERBOSE,
)


def read_text(file: Path) -> str:
    """The text of a user's file in any Unicode encoding, with plain newlines and no NUL padding.

    Bytes of a legacy code page stay distinct as escapes: they can only be in labels and comments.

    Raises:
        InputError: the file cannot be read.
    """
    return _decoded(_read_bytes(file))


def _read_bytes(file: Path) -> bytes:
    try:
        return file.read_bytes()
    except OSError as error:
        raise InputError(f"cannot read {file}: {error.strerror}; check the path") from None


def _encoding_of(raw: bytes) -> str:
    """The name of the codec for a file's bytes. NUL bytes at the end are no sign of UTF-16."""
    for mark, encoding in _BYTE_ORDER_MARKS.items():
        if raw.startswith(mark):
            return encoding

    # Without a mark, the first character is ASCII, which UTF-16 pairs with one NUL.
    first_pair = raw.rstrip(b"\0")[:2]
    if first_pair.count(0) != 1:
        return _UTF8
    return "utf-16-be" if first_pair[0] == 0 else "utf-16-le"


def _decoded(raw: bytes) -> str:
    """The text that a file's bytes hold, with plain newlines and no NUL padding."""
    # In UTF-16 and UTF-32, the first NULs at the end may be a part of the last character.
    whole_characters = raw + b"\0" * (-len(raw) % 4)
    text = whole_characters.decode(_encoding_of(raw), "backslashreplace")
    return text.rstrip("\0").replace("\r\n", "\n").replace("\r", "\n")


def read_document(file: Path, expected: str) -> str:
    """The text of a file that must hold something.

    Args:
        file: the user's file.
        expected: what it should hold, in words that can follow "give".

    Raises:
        InputError: the file cannot be read, or is empty.
    """
    raw = _read_bytes(file)
    text = _decoded(raw).removesuffix(_DOS_END_OF_FILE)
    if raw and not raw.strip(b"\0"):
        raise InputError(
            f"{file} is empty but for NUL bytes, as after a power cut: give {expected}"
        )
    if not text.strip():
        raise InputError(f"{file} is empty: give {expected}")
    return text


def looks_like_json(text: str) -> bool:
    """Whether a text starts with a JSON list or object, perhaps after comments."""
    return text.lstrip().startswith(("[", "{")) or bool(_COMMENTS_BEFORE_JSON.match(text))


def parse_json(
    text: str,
    file: Path,
    *,
    first_line: int = 1,
    remedy: str = "mend it there",
    object_pairs_hook: Callable[[list[tuple[str, Any]]], Any] | None = None,
) -> Any:
    """The value of a JSON text from a user's file.

    Args:
        text: the whole document, or one line of a log.
        file: where the text is from, for the message.
        first_line: the number in the file of the text's first line.
        remedy: the end of the message about a mistake in the syntax.
        object_pairs_hook: as for `json.loads`.

    Raises:
        InputError: the text is not JSON. The message names the cause and the place.
    """
    if first_line == 1 and text.lstrip().startswith(_COMMENT_MARKS):
        raise InputError(f"{file} starts with a comment, which JSON does not allow: remove it")
    try:
        return json.loads(text, object_pairs_hook=object_pairs_hook)
    except json.JSONDecodeError as error:
        place = f"line {first_line + error.lineno - 1}, column {error.colno}"
        raise InputError(
            f"{file} is not valid JSON: {_cause_of(error)} at {place}; {remedy}"
        ) from None


def _cause_of(error: json.JSONDecodeError) -> str:
    """Why a text is not JSON, in words that can be followed by "at line 3"."""
    rest = error.doc[error.pos :]
    if rest.startswith(_COMMENT_MARKS):
        return "it allows no comment, and there is one"
    if rest.startswith("\0"):
        return "there are NUL bytes, as after a power cut,"
    if not rest.strip():
        return "it ends too early,"
    return error.msg.lower().removesuffix(" at")


class Lines(NamedTuple):
    """What a log holds. The module's docstring has a picture.

    Attributes:
        file: where the lines are from.
        complete: the lines that end in a newline, without it.
        last: the text after the last newline, which is empty unless the file was torn or edited.
        encoding: "UTF-8", "UTF-16" or "UTF-32".
        last_start, padding_start: places in the file, in bytes. They hold only for UTF-8.
    """

    file: Path
    complete: list[str]
    last: str
    encoding: str
    last_start: int
    padding_start: int


def read_lines(file: Path) -> Lines:
    """The lines of a log, whatever its encoding. Nothing in the file is changed.

    Raises:
        InputError: the file cannot be read, or has NUL bytes anywhere but at its end.
    """
    raw = _read_bytes(file)
    lines = _decoded(raw).split("\n")
    for number, line in enumerate(lines, 1):
        if "\0" in line:
            raise InputError(
                f"{file}, line {number}, holds NUL bytes: if a power cut left them, remove that "
                "line, and otherwise give a text file"
            )

    last_newline = max(raw.rfind(b"\n"), raw.rfind(b"\r"))
    width = _encoding_of(raw).split("-")[1]
    return Lines(
        file=file,
        complete=lines[:-1],
        last=lines[-1],
        encoding=f"UTF-{width}",
        last_start=last_newline + 1,
        padding_start=len(raw.rstrip(b"\0")),
    )


def prepare_to_append(handle: io.FileIO, lines: Lines, *, last_is_torn: bool) -> None:
    """Make a log end where a new line can start.

    This cuts off any NUL padding, so call it only when the lines have shown that the file is ours.

    Args:
        handle: the file, opened with `open("a+b", buffering=0)`.
        lines: what `read_lines` gave for it.
        last_is_torn: whether `lines.last` is clearly the start of a line that we were writing. If
            so it is cut off, and otherwise it is kept and gets its newline.

    Raises:
        InputError: the file is not in UTF-8. It is then left as it is.
    """
    if lines.encoding != "UTF-8":
        raise InputError(
            f"{lines.file} was saved again as {lines.encoding}, so lines cannot be added: save it "
            "as UTF-8"
        )
    end = lines.last_start if last_is_torn else lines.padding_start
    if end < os.fstat(handle.fileno()).st_size:
        handle.truncate(end)
    if lines.last and not last_is_torn:
        handle.write(b"\n")


def append_lines(handle: io.FileIO, lines: Iterable[str]) -> None:
    """Add lines to a log, each with a newline, and wait until they are on the disk.

    Args:
        handle: the file, opened with `open("a+b", buffering=0)`.
        lines: the lines, without newlines.

    Raises:
        OSError: they could not be written. Its `filename` is the log's.
    """
    unwritten = memoryview("".join(f"{line}\n" for line in lines).encode())
    try:
        while unwritten:
            n_written = handle.write(unwritten)
            unwritten = unwritten[n_written:]
        os.fsync(handle.fileno())
    except OSError as error:
        only_lacks_fsync = not unwritten and error.errno in NOT_SUPPORTED
        if not only_lacks_fsync:
            raise OSError(error.errno, error.strerror, str(handle.name)) from None
