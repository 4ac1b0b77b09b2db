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
        groups = [("", 0), *self.groups]
        stops = [start for _, start in self.groups] + [len(self.header)]
        spans = []
        for (name, start), stop in zip(groups, stops, strict=True):
            if start < stop:
                spans.append((name, slice(start, stop)))
        return spans

    def __str__(self) -> str:
        blocks = [self._block(name, columns) for name, columns in self._spans()]
        lines = ["  |  ".join(parts).rstrip() for parts in zip(*blocks, strict=True)]
        if self.title:
            lines.insert(0, self.title)
        return "\n".join(lines)

    __repr__ = __str__

    def _block(self, name: str, columns: slice) -> list[str]:
        """The lines of one group of columns, which are all equally long."""
        rows = [row[columns] for row in (self.header, *self.rows)]
        widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
        lines = ["  ".join(map(str.ljust, row, widths)) for row in rows]
        if self.groups:
            lines.insert(0, name)
        width = max(map(len, lines))
        return [line.ljust(width) for line in lines]

    def _repr_html_(self) -> str:
        head = self._html_row("th", self.header)
        if self.groups:
            head = self._html_group_names() + head
        caption = f"<caption>{escape(self.title)}</caption>" if self.title else ""
        body = "".join(self._html_row("td", row) for row in self.rows)
        return f"<table>{caption}<thead>{head}</thead><tbody>{body}</tbody></table>"

    def _html_group_names(self) -> str:
        cells = []
        for name, columns in self._spans():
            colspan = f' colspan="{columns.stop - columns.start}"'
            cells.append(self._html_cell("th", name, columns.start, colspan))
        return f"<tr>{''.join(cells)}</tr>"

    def _html_row(self, tag: str, texts: Sequence[str]) -> str:
        cells = [self._html_cell(tag, text, column) for column, text in enumerate(texts)]
        return f"<tr>{''.join(cells)}</tr>"

    def _html_cell(self, tag: str, text: str, column: int, attributes: str = "") -> str:
        """One cell, with a rule on its left if its column starts a group."""
        style = "text-align:left"
        if any(start == column for _, start in self.groups):
            style += ";border-left:1px solid gray"
        return f'<{tag} style="{style}"{attributes}>{escape(text)}</{tag}>'


class Tabular(ABC):
    """A result that prints, and shows in Jupyter, as a table."""

    @abstractmethod
    def table(self) -> TextTable:
        """The result as rows of text."""

    def __str__(self) -> str:
        return str(self.table())

    def _repr_html_(self) -> str:
        return self.table()._repr_html_()
