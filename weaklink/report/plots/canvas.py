"""The look that all figures share."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from weaklink.lazy import ticker
from weaklink.report.document import Picture
from weaklink.report.wording import plain, shortened

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.axis import Axis
    from matplotlib.figure import Figure

# From Okabe and Ito's palette for colour-blind readers. Series also differ in marker or dash.
BLUE, ORANGE, BLACK, SKY, AMBER = PALETTE = ("#0072b2", "#d55e00", "#1a1a1a", "#56b4e9", "#f0c030")
BAND = "#c4deee"
MARKERS = "osD^vP*X<>ph"
DASHES = ("-", "--", "-.", ":")

# In inches. COLUMN is one column of a journal, 85 mm.
COLUMN, WIDTH, WIDE = 3.35, 5.8, 7.4
COLUMN_STYLE: dict[Any, float] = {
    "legend.columnspacing": 1,
    "font.size": 8,
    "axes.titlesize": 8,
    "legend.fontsize": 7.5,
    "lines.linewidth": 1,
}
COLUMN_DPI = 330


@dataclass(frozen=True)
class Canvas:
    """Makes a report's figures, each stamped with its warnings, since figures get pasted alone.

    vector: whether they are written as SVG and PDF too.
    """

    stamp: str
    vector: bool = False

    @classmethod
    def of(cls, synthetic: bool, converged: Sequence[bool]) -> Canvas:
        """The canvas for figures that draw on these fits. `converged` has an entry for each."""
        short, fits = len(converged) - sum(converged), len(converged)
        doubt = "NOT CONVERGED" if fits == 1 else f"{short} of {fits} fits not converged"
        return cls("   ".join([doubt] * bool(short) + ["Synthetic data"] * bool(synthetic)))

    def picture(
        self, name: str, caption: str, draw: Callable[..., None], *arguments: Any
    ) -> Picture:
        """Call `draw(figure, *arguments)`, which may resize the figure."""

        def stamped(figure: Figure) -> None:
            figure.set_size_inches(WIDTH, 3.8)
            draw(figure, *arguments)
            if self.stamp:
                figure.suptitle(self.stamp, x=0.99, ha="right", size=9, weight="bold", color=ORANGE)

        return Picture(name, caption, stamped, self.vector)


def one_column(figure: Figure, height: float) -> None:
    """Size a figure and its type for one column of a journal. Call it before drawing."""
    import matplotlib

    # `Drawing.of` puts the settings back.
    matplotlib.rcParams.update(COLUMN_STYLE)
    figure.set_size_inches(COLUMN, height)
    figure.set_dpi(COLUMN_DPI)


@cache
def _glyphs() -> frozenset[int]:
    import matplotlib.ft2font

    path = Path(matplotlib.get_data_path(), "fonts", "ttf", "DejaVuSans.ttf")
    return frozenset(matplotlib.ft2font.FT2Font(str(path)).get_charmap())


def label(text: str, most: int = 28) -> str:
    """Users' text on one short line, in characters that the font has."""
    line = " ".join(text.split())
    broad = sum(each.isupper() or each in "mw@%" or not each.isascii() for each in line)
    line = shortened(line, round(most / (1 + 0.6 * broad / max(len(line), 1))))
    return "".join(each if each.isprintable() and ord(each) in _glyphs() else "?" for each in line)


def labels(texts: Sequence[str], most: int = 28) -> list[str]:
    """A `label` for each text, numbered if that has made some alike or lost a character."""
    shown = [label(text, most) for text in texts]
    lost = "".join(shown).count("?") > "".join(texts).count("?")
    if len(set(shown)) == len(set(texts)) and not lost:
        return shown
    return [f"({place}) {text}" for place, text in enumerate(shown, 1)]


def write_ticks(axis: Axis, write: Callable[[float], str] = plain) -> None:
    """Write the whole value on each tick: a shared "1e7" in a corner is easily missed."""

    def text(value: float, _: int) -> str:
        # A linear axis may put its zero at 1e-17.
        noise = 1e-9 * np.ptp(axis.get_view_interval()) * (axis.get_scale() == "linear")
        return write(value if abs(value) > noise else 0.0)

    axis.set_major_formatter(ticker.FuncFormatter(text))
    axis.set_minor_locator(ticker.NullLocator())


def series(index: int) -> dict[str, Any]:
    return {
        "color": PALETTE[index % len(PALETTE)],
        "marker": MARKERS[index % len(MARKERS)],
        "linestyle": DASHES[index % len(DASHES)],
    }


def legend(figure: Figure, entries: Sequence[tuple[Any, str]]) -> None:
    """Put a legend under the axes, where it hides nothing. The figure grows to hold it."""
    handles, texts = zip(*entries, strict=True)
    room = figure.get_figwidth()
    size = 0.75 if room == COLUMN else 1
    inches = [size * (0.65 + 0.071 * len(text)) for text in texts]
    rows = 1 if sum(inches) < room else math.ceil(len(texts) / max(room // max(inches), 1))
    figure.legend(handles, texts, loc="outside lower center", ncols=math.ceil(len(texts) / rows))
    figure.set_figheight(figure.get_figheight() + 0.2 * size * (rows - 1))


def panels(figure: Figure, titles: Sequence[str]) -> list[Axes]:
    """Small axes, one for each title."""
    columns = 2 if len(titles) == 4 else min(len(titles), 3)
    rows = math.ceil(len(titles) / columns)
    figure.set_size_inches(WIDE if columns == 3 else WIDTH, 1.1 + 1.7 * rows)
    made: list[Axes] = []
    for place, title in enumerate(labels(titles, 24), 1):
        made.append(figure.add_subplot(rows, columns, place, title=title))
        made[-1].tick_params(labelsize=8.5)
        made[-1].locator_params(axis="y", nbins=4)
        write_ticks(made[-1].yaxis)
    return made
