"""What an outside decoder returns, read and checked by sinter's rules.

A reply is a uint8 array with a row for each shot. With 4 observables a row is::

    byte 0                            byte 1, which is optional
    bits 0 to 3: the observables      not 0: the shot is discarded
    bits 4 to 7: must be 0

A row with any of those spare bits set equals no true class, so it is a failure. Any other type or
shape is refused. A file has the same rows, without the byte for discards.
"""

import warnings
from pathlib import Path

import numpy as np

from semion_tn.decoding.base import Answers
from semion_tn.support.arrays import Bits
from semion_tn.support.errors import InputError
from semion_tn.support.text import counted

_HOW_TO_PACK = (
    'pack each row with np.packbits(predictions, axis=1, bitorder="little"), or give PyMatching '
    "bit_packed_predictions=True"
)


def answers_in_reply(name: str, reply: object, shots: int, n_observables: int) -> Answers:
    """Check and unpack what the decoder `name` returned from `decode_shots_bit_packed`."""
    n_bytes = _bytes_for(n_observables)
    wanted = f"a uint8 array of shape {(shots, n_bytes)}"
    if not isinstance(reply, np.ndarray):
        raise InputError(f"{name} returned {type(reply).__name__}, and no array: return {wanted}")
    if reply.dtype != np.uint8:
        raise InputError(f"{name} returned an array of {reply.dtype}, not {wanted}: {_HOW_TO_PACK}")
    if reply.ndim != 2 or len(reply) != shots:
        raise InputError(
            f"{name} returned an array of shape {reply.shape} for {counted(shots, 'shot')}: "
            f"return {wanted}, with a row for each shot"
        )

    width = reply.shape[1]
    problem = (
        f"{name} returned {counted(width, 'byte')} for each shot, but "
        f"{counted(n_observables, 'packed observable')} fill {n_bytes}"
    )
    if width < n_bytes:
        raise InputError(f"{problem}: predict every observable of the error model")
    if width > n_bytes + 1:
        raise InputError(f"{problem}, and one more may mark a discard: {_HOW_TO_PACK}")
    if width == n_observables > n_bytes:
        _warn_if_it_looks_unpacked(name, reply)
    return _unpacked(name, reply, n_observables)


def answers_in_file(name: str, file: Path, shots: int, n_observables: int) -> Answers:
    """Check and unpack what the decoder `name` wrote in `decode_via_files`."""
    if not file.exists():
        raise InputError(
            f"{name} wrote no predictions: write them to obs_predictions_b8_out_path, in Stim's b8 "
            "format"
        )
    n_bytes = _bytes_for(n_observables)
    written = np.fromfile(file, np.uint8)
    # sinter would read just the start of a file that is too long, and so score the wrong bytes.
    if len(written) != shots * n_bytes:
        raise InputError(
            f"{name} wrote {counted(len(written), 'byte')} for {counted(shots, 'shot')}: write "
            f"{n_bytes} for each, with its {n_observables} observables packed in Stim's b8 format"
        )
    return _unpacked(name, written.reshape(shots, n_bytes), n_observables)


def _bytes_for(n_observables: int) -> int:
    return (n_observables + 7) // 8


def _unpacked(name: str, rows: Bits, n_observables: int) -> Answers:
    """The answers in rows of a valid shape."""
    n_bytes = _bytes_for(n_observables)
    bits = np.unpackbits(rows[:, :n_bytes], axis=1, bitorder="little")
    discarded = rows[:, n_bytes:].any(axis=1)
    malformed = bits[:, n_observables:].any(axis=1) & ~discarded
    if malformed.any():
        warnings.warn(
            f"{name} set bits past its {n_observables} observables. Such a shot counts as a "
            'failure, as in sinter: pack with bitorder="little", and leave the spare bits 0',
            stacklevel=1,
        )
    return Answers(bits[:, :n_observables], np.asarray(discarded), np.asarray(malformed))


def _warn_if_it_looks_unpacked(name: str, reply: Bits) -> None:
    """With two observables, a byte for each has the shape of a packed byte and one for discards."""
    marks_discards = reply[:, -1].any()
    if marks_discards and reply.max() == 1:
        warnings.warn(
            f"{name} returned two bytes of 0 or 1 for each shot, and the second marks a discard, "
            f"as in sinter. If they are the two observables instead, {_HOW_TO_PACK}",
            stacklevel=1,
        )
