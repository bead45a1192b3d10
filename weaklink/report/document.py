"""What a report is made of. Every string here is plain text; only the template writes HTML."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from typing import Literal

# What an A4 page holds. A wider table is cut into several, each with the first column.
MOST_COLUMNS = 9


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
    """`note` goes under the text, in smaller type."""

    text: str
    note: str = ""
    link: str = ""

    @property
    def longest_word(self) -> int:
        return max(map(len, f"{self.text} {self.note}".split()), default=0)


@dataclass(frozen=True)
class Table:
    """The first `words` columns hold text that may wrap; the rest hold numbers."""

    header: Sequence[str]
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
    """It is also written as `figures/NAME.png`. A `wide` one scrolls on a phone."""

    name: str
    caption: str
    png: bytes = field(repr=False)
    wide: bool = False


Block = Text | Heading | Command | Bullets | Alert | Cards | Table | Picture


@dataclass(frozen=True)
class Section:
    title: str
    blocks: Sequence[Block]


@dataclass(frozen=True)
class Page:
    """alerts: what must be read before anything else. summary: lines for the terminal."""

    title: str
    subtitle: str
    alerts: Sequence[Alert]
    sections: Sequence[Section]
    summary: Sequence[str]

    @property
    def pictures(self) -> list[Picture]:
        blocks = (block for section in self.sections for block in section.blocks)
        return [block for block in blocks if isinstance(block, Picture)]
