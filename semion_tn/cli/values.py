"""Numbers, lists and names, as people type them after a flag.

A comma separates the items of a list, but in much of the world it is also the decimal mark. Text
that could be read either way is refused, with both spellings that would be clear:

    --p 0.01,0.02     two numbers
    --p 0,01          refused: a list has no item like 01
    --p 1,5%          refused: 1.5%, or 1% and 5%?
    --hz 0,1          two numbers, since a field of 1 is as likely as one of 0.1

Each function takes the flag as `option`, to name it in a refusal.
"""

import re
from decimal import Decimal
from itertools import pairwise
from typing import TYPE_CHECKING

import typer

from semion_tn.support.errors import InputError

if TYPE_CHECKING:
    from semion_tn.lattice.rounds import Rounds

_PROBABILITY_OPTIONS = ("--p", "--q")  # for which a list of whole numbers makes no sense

_NUMBER = re.compile(
    r"""
    [-+]?
    (?! 0\d )                  # a word like 05 is what a decimal comma leaves
    ( \d+\.?\d* | \.\d+ )
    ( [eE][-+]?\d{1,9} )?
    %?
    """,
    re.VERBOSE,
)
_DIGITS_ROUND_A_COMMA = re.compile(
    r"""
    (?<! [\w.] ) (?<! [eE][-+] )  # these digits are neither decimals nor an exponent
    (?P<before> \d+ )
    ,
    (?P<after> \d+ (?! [\d.] ) (?P<ending> % | [eE][-+]?\d+ )? )
    """,
    re.VERBOSE,
)
_OTHER_SEPARATOR = re.compile(r";|\d,? +[-+\d]")  # a semicolon, or a space between numbers
_COUNT = re.compile(r"\d+(_\d+)*|\d\.?\d*[eE]\+?\d\d?")


def items(values: list[str] | None) -> list[str]:
    """The items of an option that is repeated, or holds a list with commas or semicolons.

    >>> items(["4x4, 6x6", "8x8"])
    ['4x4', '6x6', '8x8']
    """
    pieces = re.split(r"[,;]", ",".join(values or ()))
    return [piece.strip() for piece in pieces if piece.strip()]


def lowered(name: str | None) -> str | None:
    """A name as the library spells it: in lower case, with no space round it."""
    return None if name is None else name.strip().lower()


def edges(values: list[str] | None, option: str) -> list[int]:
    """The edge indices in text like "15,17", "15, 17" or "[15 17]"."""
    words = re.findall(r"[^\s,;\[\]()]+", ",".join(values or ()))
    for word in words:
        if not re.fullmatch(r"-?\d{1,30}", word):
            raise InputError(f"{option} holds {word!r}: give edge numbers, like {option} 15,17")
    return [int(word) for word in words]


def numbers(values: list[str], option: str) -> list[float]:
    """The numbers of an option, with commas, semicolons or spaces between them.

    >>> numbers(["0.04,5e-2", "6%"], "--p")
    [0.04, 0.05, 0.06]
    """
    words = " ".join(items(values)).replace("−", "-").split()
    for word in words:
        if ":" in word or ".." in word:
            raise InputError(f"{option} holds the range {word!r}: list each value, like 0,0.1,0.2")
    for word in words:
        if not _NUMBER.fullmatch(word):
            raise InputError(f"{option} holds {word!r}: list numbers with a point, like 0.04,0.05")
    for text in values:
        _refuse_decimal_comma(text, option)
    for word, next_word in pairwise(words):
        _refuse_shared_percent_sign(word, next_word, option)
    return [_value_of(word) for word in words]


def _value_of(word: str) -> float:
    if word.endswith("%"):
        return float(Decimal(word.removesuffix("%")) / 100)  # so that 0.07% is exactly 0.0007
    return float(word)


def _refuse_decimal_comma(text: str, option: str) -> None:
    """Refuse digits round a comma where they may well be one number."""
    pair = _DIGITS_ROUND_A_COMMA.search(text)
    if pair is None:
        return
    before = pair["before"]
    after = pair["after"]
    if before == "0" and "e" in after.lower():  # nobody writes one number as 0,1e-3
        return

    is_percentage = pair["ending"] == "%"
    if is_percentage or option in _PROBABILITY_OPTIONS or _OTHER_SEPARATOR.search(text):
        first_of_two = f"{before}%" if is_percentage else f"{before}.0"
        raise InputError(
            f"{option} holds {pair[0]!r}: is that one number or two? Write {before}.{after} "
            f"with a point for one, or {first_of_two},{after} for two"
        )


def _refuse_shared_percent_sign(word: str, next_word: str, option: str) -> None:
    """Refuse a list like "0.5,1%", whose one % sign may be meant for both numbers.

    That is so if the first number is nearer to the second's digits than to its value.
    """
    if word.endswith("%") or not next_word.endswith("%"):
        return
    if float(word) > float(next_word.removesuffix("%")) / 10:
        raise InputError(
            f"{option} holds {word} before {next_word}: is it {word}% or {float(word):.0%}? "
            "Give each number its own % sign"
        )


def number(text: str, option: str) -> float:
    """The one number that an option takes."""
    values = numbers([text], option)
    if len(values) != 1:
        raise InputError(f"{option} holds {text!r}: give one number with a point, like 0.01")
    return values[0]


def count(text: str | int) -> int:
    """A whole number, written like 10000, 10_000 or 1e4. typer calls this, and names the flag."""
    text = str(text)
    if not _COUNT.fullmatch(text.strip()) or not float(text).is_integer():
        raise typer.BadParameter(f"{text!r} is no whole number, like 10000 or 1e4.")
    return int(Decimal(text))


def rounds_from(text: str | None) -> "Rounds":
    """The value of --rounds: a number, "L", or None if the option was left out."""
    if text is None:
        return None
    if text.strip().upper() == "L":
        return "L"
    if not re.fullmatch(r"\d{1,30}", text.strip()):
        raise InputError(f"--rounds holds {text!r}: give a whole number, 1 or more, or L")
    return int(text)
