import io
from dataclasses import replace
from itertools import combinations

import matplotlib
import numpy as np
import pytest
from matplotlib.colors import to_rgb
from matplotlib.figure import Figure
from PIL import Image
from scipy.stats import norm

from weaklink.report.plots import canvas
from weaklink.tasks import compare
from weaklink.tasks.fit import plots as strength

pytestmark = pytest.mark.rendered

# Machado, Oliveira and Fernandes (2009), at full severity, on linear RGB.
VISION = {
    "normal": np.eye(3),
    "protanopia": [[0.152, 1.053, -0.205], [0.115, 0.786, 0.099], [-0.004, -0.048, 1.052]],
    "deuteranopia": [[0.367, 0.861, -0.228], [0.280, 0.673, 0.047], [-0.012, 0.043, 0.969]],
    "tritanopia": [[1.256, -0.077, -0.179], [-0.078, 0.931, 0.148], [0.005, 0.691, 0.304]],
}
TO_XYZ = np.array([[0.4124, 0.3576, 0.1805], [0.2126, 0.7152, 0.0722], [0.0193, 0.1192, 0.9505]])


def least_difference(colours, vision):
    """The smallest CIE76 distance between two of the colours; about 2 is just noticeable."""
    rgb = np.array([to_rgb(each) for each in colours])
    linear = np.where(rgb > 0.04045, ((rgb + 0.055) / 1.055) ** 2.4, rgb / 12.92)
    xyz = (linear @ np.transpose(VISION[vision])).clip(0, 1) @ TO_XYZ.T / TO_XYZ.sum(1)
    x, y, z = np.where(xyz > 0.008856, np.cbrt(xyz), 7.787 * xyz + 16 / 116).T
    lab = np.column_stack([116 * y - 16, 500 * (x - y), 200 * (y - z)])
    return min(np.linalg.norm(a - b) for a, b in combinations(lab, 2))


@pytest.mark.parametrize("vision", VISION)
def test_the_palette_is_distinct_to_colour_blind_readers(vision):
    assert least_difference([*canvas.PALETTE, "white"], vision) > 20
    assert least_difference([canvas.BAND, "white"], vision) > 10


def test_the_simulation_confuses_red_with_green():
    pair = ["#d62728", "#2ca02c"]
    assert least_difference(pair, "deuteranopia") < 20 < least_difference(pair, "normal")


def test_series_differ_in_more_than_colour():
    assert len({canvas.series(index)["marker"] for index in range(12)}) == 12


def stamped(png):
    """Whether the top line of a figure ends in the stamp's orange."""
    top = np.asarray(Image.open(io.BytesIO(png)).convert("RGB"))[:45, -250:]
    return (np.abs(top - 255 * np.array(to_rgb(canvas.ORANGE))).max(-1) < 25).sum() > 300


@pytest.mark.parametrize("kind", ["beam", "study", "comparison", "sweep", "hostile", "bare"])
def test_every_figure_of_synthetic_or_unconverged_results_is_stamped(reports, kind):
    figures = [png for name, png in reports.of(kind).files.items() if name.endswith(".png")]
    assert {stamped(png) for png in figures} == {kind != "bare"}


def test_the_stamp_says_what_is_wrong():
    assert canvas.Canvas.of(True, [True]).stamp == "Synthetic data"
    assert canvas.Canvas.of(False, [False]).stamp == "NOT CONVERGED"
    assert canvas.Canvas.of(False, [True, False]).stamp == "1 of 2 fits not converged"


def test_labels_that_the_font_cannot_tell_apart_are_numbered():
    assert canvas.labels(["木材", "強度"]) == ["(1) ??", "(2) ??"]
    assert canvas.labels(["$a$", "_b\nc", "x" * 99], 5) == ["$a$", "_b c", "xx…xx"]


def test_the_callers_matplotlib_settings_are_neither_used_nor_changed(reports):
    with matplotlib.rc_context({"text.usetex": True, "axes.facecolor": "black"}):
        before = matplotlib.rcParams.copy()
        files = reports.read(compare.page(reports.result("comparison"), "")).files
        assert dict.items(matplotlib.rcParams) == dict.items(before)
    name = "figures/model_ranking.png"
    assert files[name] == reports.of("comparison").files[name]


def test_the_load_axis_follows_beam_theory(reports):
    assessment, figure = reports.result("beam").assessment, Figure()
    strength.failure_probability(figure, assessment)
    stress, load = figure.axes
    three_point = 3 * 100 / (2 * 4 * 5**2)
    assert np.divide(stress.get_xlim(), load.get_xlim()) == pytest.approx(three_point)
    marked = stress.lines[-1].get_xydata()[0]
    assert marked == pytest.approx([assessment.design.peak_stress.lower_bound, 0.05])


def test_the_probability_plot_holds_every_one_of_20000_tests(reports):
    assessment, figure = reports.result("bare").assessment, Figure()
    shares = (np.arange(20_000) + 0.5) / 20_000
    levels = 0.2 * np.exp(0.2 * norm.ppf(shares))
    curve = replace(assessment.strength_curve, tested_levels=levels, tested_shares=shares)
    strength.probability_plot(figure, replace(assessment, strength_curve=curve))
    (axes,) = figure.axes
    x, y = axes.lines[1].get_data()
    assert y == pytest.approx(norm.ppf(shares))
    for (low, high), values in ((axes.get_xlim(), x), (axes.get_ylim(), y)):
        assert low < values.min()
        assert values.max() < high
