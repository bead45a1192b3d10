"""What a report is made of, and its HTML. Every string here is plain text."""

from __future__ import annotations

import base64
import math
import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import cache, cached_property, partial
from typing import TYPE_CHECKING, Literal

from jinja2 import Environment, PackageLoader, StrictUndefined

from weaklink import workers

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.figure import Figure

    from weaklink.report.plots.raster import Drawing

# What an A4 page holds. A wider table is cut into several, each with the first column.
MOST_COLUMNS = 9
SUMMARY_ROWS = 10


@dataclass(frozen=True)
class Text:
    text: str
    minor: bool = False


@dataclass(frozen=True)
class Heading:
    text: str


@dataclass(frozen=True)
class Command:
    text: str


@dataclass(frozen=True)
class Bullets:
    items: Sequence[str]


@dataclass(frozen=True)
class Alert:
    """A boxed message. Its title says in words what its tone says in colour."""

    tone: Literal["danger", "caution", "note", "good"]
    title: str
    items: Sequence[str] = ()

    def lines(self) -> list[str]:
        return [self.title, *(f"  - {item}" for item in self.items)]


@dataclass(frozen=True)
class Card:
    title: str
    value: str
    detail: str


@dataclass(frozen=True)
class Cards:
    cards: Sequence[Card]


@dataclass(frozen=True)
class Cell:
    """A table's cell. Its `note` goes under the text, in smaller type."""

    text: str
    note: str = ""
    link: str = ""

    @property
    def longest_word(self) -> int:
        return max(map(len, f"{self.text} {self.note}".split()), default=0)


@dataclass(frozen=True)
class PageTable:
    """A table whose first `words` columns hold text that may wrap; the rest hold numbers."""

    header: Sequence[str | Cell]
    rows: Sequence[Sequence[str | Cell]]
    caption: str = ""
    words: int = 1

    def parts(self) -> Iterator[list[list[Cell]]]:
        """Pieces narrow enough to print, each starting with its header row."""
        grid = [
            [cell if isinstance(cell, Cell) else Cell(cell) for cell in row]
            for row in (self.header, *self.rows)
        ]
        step = MOST_COLUMNS - self.words
        for start in range(self.words, max(len(self.header), self.words + 1), step):
            yield [row[: self.words] + row[start : start + step] for row in grid]


@dataclass(frozen=True)
class Picture:
    """A figure, drawn when first needed, and also written as `figures/NAME.png`.

    vector: whether it is written as SVG and PDF too.
    """

    name: str
    caption: str
    draw: Callable[[Figure], None]
    vector: bool = False

    def figure(self) -> Drawing:
        from weaklink.report.plots.raster import Drawing

        return Drawing.of(self.draw)

    @cached_property
    def _drawn(self) -> tuple[dict[str, bytes], float]:
        figure = self.figure()
        files = {"png": figure.png()} | (figure.vector_files() if self.vector else {})
        return files, figure.get_figwidth()

    @property
    def raster(self) -> tuple[bytes, float]:
        """The PNG, and its width in inches."""
        return self._drawn[0]["png"], self._drawn[1]

    @property
    def files(self) -> dict[str, bytes]:
        by_suffix = self._drawn[0] if self.vector else {"png": self.raster[0]}
        return {f"figures/{self.name}.{suffix}": data for suffix, data in by_suffix.items()}


@dataclass(frozen=True)
class Folded:
    """Text and tables that show, and print, only once the reader opens them by their title."""

    title: str
    blocks: Sequence[Block]


Block = Text | Heading | Command | Bullets | Alert | Cards | PageTable | Picture | Folded


@dataclass(frozen=True)
class Section:
    title: str
    blocks: Sequence[Block]


@dataclass(frozen=True)
class Page:
    """A whole report.

    alerts: what must be read before anything else. summary: lines for the terminal.
    """

    title: str
    subtitle: str
    alerts: Sequence[Alert]
    sections: Sequence[Section]
    summary: Sequence[str]

    @property
    def boxes(self) -> list[Alert]:
        blocks = (block for section in self.sections for block in section.blocks)
        return [*self.alerts, *(block for block in blocks if isinstance(block, Alert))]

    @property
    def pictures(self) -> list[Picture]:
        blocks = (block for section in self.sections for block in section.blocks)
        return [block for block in blocks if isinstance(block, Picture)]

    def draw_pictures(self) -> None:
        """Draw the figures now, sharing them with any worker that has been started."""
        offered = [workers.later(partial(getattr, each, "_drawn")) for each in self.pictures]
        for picture, drawn in zip(self.pictures, offered, strict=True):
            vars(picture)["_drawn"] = drawn()


# Invisible, or able to reverse the digits that follow, or not encodable.
_UNPRINTABLE = re.compile(
    r"[\x00-\x08\x0b-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069\ud800-\udfff\ufffe\uffff]"
)


def printable(text: str) -> str:
    """The text, with each character that cannot be shown written as its escape."""
    return _UNPRINTABLE.sub(lambda match: ascii(match[0])[1:-1], text)


def _finalized(value: object) -> object:
    # The template's own markup is a subclass of str, and is left as it is.
    return printable(value) if isinstance(value, str) and not hasattr(value, "__html__") else value


@cache
def _environment() -> Environment:
    environment = Environment(
        loader=PackageLoader("weaklink.report"),
        autoescape=True,
        undefined=StrictUndefined,
        finalize=_finalized,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters["kind"] = lambda block: type(block).__name__
    environment.filters["base64"] = lambda data: base64.b64encode(data).decode()
    return environment


def html(page: Page) -> bytes:
    return _environment().get_template("page.html").render(page=page).encode()


def summary_html(page: Page, lines: Sequence[str], table: pd.DataFrame) -> str:
    """What a notebook's cell shows: the findings, the start of a table, and the figures' names."""
    corner = table.iloc[:SUMMARY_ROWS, :MOST_COLUMNS].astype(object)
    rows = [[_brief(cell) for cell in row] for row in corner.to_numpy()]
    template = _environment().get_template("summary.html")
    return template.render(page=page, lines=lines, header=corner.columns, rows=rows, table=table)


def _brief(cell: object) -> str:
    if not isinstance(cell, float):
        return str(cell)
    return "" if math.isnan(cell) else f"{cell:.5g}"
