"""Tables of text, for the terminal, Jupyter, the report and LaTeX."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass
from html import escape


@dataclass(frozen=True, repr=False)
class TextTable:
    """Rows of text under a header. `groups` names runs of columns, as (name, first column)."""

    header: Sequence[str]
    rows: Sequence[Sequence[str]]
    title: str = ""
    groups: Sequence[tuple[str, int]] = ()

    def _spans(self) -> list[tuple[str, slice]]:
        """Each group's name and columns. Those before the first group have no name."""
        names, starts = zip(("", 0), *self.groups, strict=True)
        ends = (*starts[1:], len(self.header))
        return [
            (name, slice(a, b)) for name, a, b in zip(names, starts, ends, strict=True) if a < b
        ]

    def __str__(self) -> str:
        lines = [self.header, *self.rows]
        widths = [max(len(line[k]) for line in lines) for k in range(len(self.header))]
        blocks = []
        for name, span in self._spans():
            own = ["  ".join(map(str.ljust, line[span], widths[span])) for line in lines]
            own = [name, *own] if self.groups else own
            blocks.append([text.ljust(max(len(name), len(own[-1]))) for text in own])
        text = ["  |  ".join(parts).rstrip() for parts in zip(*blocks, strict=True)]
        return "\n".join([self.title, *text] if self.title else text)

    __repr__ = __str__

    def _repr_html_(self) -> str:
        starts = {start for _, start in self.groups}

        def cell(tag: str, text: str, column: int, more: str = "") -> str:
            rule = ";border-left:1px solid gray" * (column in starts)
            return f'<{tag} style="text-align:left{rule}"{more}>{escape(text)}</{tag}>'

        def row(cells: Sequence[str], tag: str) -> str:
            return f"<tr>{''.join(cell(tag, text, k) for k, text in enumerate(cells))}</tr>"

        names = (cell("th", n, s.start, f' colspan="{s.stop - s.start}"') for n, s in self._spans())
        head = f"<tr>{''.join(names)}</tr>" * bool(self.groups) + row(self.header, "th")
        caption = f"<caption>{escape(self.title)}</caption>" if self.title else ""
        body = "".join(row(cells, "td") for cells in self.rows)
        return f"<table>{caption}<thead>{head}</thead><tbody>{body}</tbody></table>"


class Tabular(ABC):
    """A result that prints, and shows in Jupyter, as a table."""

    @abstractmethod
    def table(self) -> TextTable:
        """The result as rows of text."""

    def __str__(self) -> str:
        return str(self.table())

    def _repr_html_(self) -> str:
        return self.table()._repr_html_()
