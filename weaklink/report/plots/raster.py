"""Drawing a figure in the house style, and saving it. Importing this loads Matplotlib."""

import io
from collections.abc import Callable, Iterator
from contextlib import contextmanager

import matplotlib.style
import numpy as np
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from PIL import Image

DPI = 220
STYLE = {
    "text.parse_math": False,
    "font.size": 10,
    "axes.titlesize": 10,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.grid": True,
    "axes.axisbelow": True,
    "axes.formatter.useoffset": False,
    "figure.constrained_layout.hspace": 0.06,
    "grid.color": "#e6e6e6",
    "legend.frameon": False,
    "legend.fontsize": 9,
    "lines.markersize": 5,
}
# Text stays text, and the same figure gives the same bytes.
VECTOR_STYLE = {"svg.fonttype": "none", "svg.hashsalt": "weaklink", "pdf.fonttype": 42}
UNDATED = {"svg": {"Date": None}, "pdf": {"CreationDate": None}}


@contextmanager
def _fonts_without_layout() -> Iterator[None]:
    """Leave the layout tables out of embedded fonts. A PDF has no use for them, and cutting them
    down to its glyphs takes a third of its time. Matplotlib has no setting for this.
    """
    from fontTools.subset import Options

    dropped = getattr(Options, "_drop_tables_default", [])
    before = list(dropped)
    dropped += ["GDEF", "GPOS", "GSUB", "MATH"]
    try:
        yield
    finally:
        dropped[:] = before


class Drawing(Figure):
    """A figure that shows in a notebook without pyplot."""

    @classmethod
    def of(cls, draw: Callable[[Figure], None]) -> "Drawing":
        with matplotlib.style.context(["default", STYLE]):
            figure = cls(dpi=DPI, layout="constrained")
            surface = FigureCanvasAgg(figure)
            draw(figure)
            surface.draw()
        return figure

    def png(self) -> bytes:
        """The figure as last drawn. A palette makes the file a third of the size."""
        pixels = np.asarray(self.canvas.buffer_rgba())  # type: ignore[attr-defined]
        image = Image.fromarray(pixels).convert("RGB").quantize(128, Image.Quantize.FASTOCTREE)
        # Averaging leaves the background just off white, which shows on a white page.
        image.putpalette([255 if level > 250 else level for level in image.getpalette() or ()])
        stream = io.BytesIO()
        image.save(stream, "PNG", dpi=(self.dpi, self.dpi))
        return stream.getvalue()

    def vector_files(self) -> dict[str, bytes]:
        """The figure as SVG and as PDF, by suffix."""
        files = {}
        with matplotlib.style.context(["default", STYLE, VECTOR_STYLE]), _fonts_without_layout():
            # The layout is settled, and to work it out again would double the time.
            self.set_layout_engine(None)
            for kind, metadata in UNDATED.items():
                self.savefig(stream := io.BytesIO(), format=kind, metadata=metadata)
                files[kind] = stream.getvalue()
        return files

    def _repr_png_(self) -> tuple[bytes, dict[str, int]]:
        self.canvas.draw()
        return self.png(), {"width": round(100 * self.get_figwidth())}
