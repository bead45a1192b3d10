"""Folders of synthetic load curves with known peaks, laid out as testing machines export them."""

from pathlib import Path
from typing import NamedTuple

import numpy as np

from planted.lab import Lab, Number
from planted.saving import as_text
from planted.sheets import Planted
from planted.tables import beside

# The load after the peak, as shares of it at equal steps of time, and how long that takes.
ENDINGS = {
    "none": ([1], 0),
    "dip": ([1, 0.986, 0.99, 0.995], 0.08),
    "drop": ([1, 0.77], 0),
    "zero": ([0, 0], 0.15),
    "neck": ([1, 0.97, 0.85, 0.47], 0.5),
    "unload": ([1, -0.02], 0.3),
    "peaks": ([0.8, 0.6, 0.85, 0.4, 0.55, 0.1], 0.4),
}


class Curve(NamedTuple):
    """`force` is as recorded, and `peak` the highest sampled load that the specimen felt."""

    name: str
    time: np.ndarray
    travel: np.ndarray
    force: np.ndarray
    peak: float
    width: float
    depth: float


def load_shares(rng, points, ending, *, bend=0.0, idle=0.0, noise=0.0):
    """A load that is `idle` for a share of the `points` of its rise to 1, and then ends."""
    ramp = np.linspace(0, 1, points)
    shares, length = ENDINGS[ending]
    steps = np.linspace(0, 1, max(1, round(length * points)) + 1)[1:]
    after = np.interp(steps, np.linspace(0, 1, len(shares)), shares) if ending != "none" else []
    load = np.concatenate([np.zeros(round(idle * points)), ramp * (1 + bend - bend * ramp), after])
    return load + noise * rng.standard_normal(len(load))


def plant_curves(seed, folder):
    """A folder of one machine's curves. Their results are the peak loads, or any stresses."""
    lab, rng = Lab(seed), np.random.default_rng(seed)
    lab.features.clear()
    maker = lab.pick("maker", dict.fromkeys(MAKERS, 1))
    sign = -1 if lab.does("negative", 0.9 if maker == "mts" else 0.25) else 1
    points = int(lab.pick("points", {"40": 2, "300": 2, "2500": 1}))
    noise = float(lab.pick("noise", {"0": 1, "0.0005": 2, "0.003": 1}))
    bend = float(lab.pick("bend", {"0": 2, "0.3": 1, "0.9": 1}))
    start = lab.pick("start", {"zero": 3, "preload": 2, "slack": 1, "offset": 2})
    same_ending = lab.pick("ending", dict.fromkeys(ENDINGS, 1) | {"mixed": 5})
    level, curves = 10 ** rng.uniform(2, 5.5), []
    for number in range(1, lab.random.choice((5, 6, 8, 12)) + 1):
        # Were only the longest test to end without a drop, nobody could tell it from a survivor.
        mixed = "none" if number <= 2 else lab.random.choice([*ENDINGS])
        ending = mixed if same_ending == "mixed" else same_ending
        idle = 0.3 * (start in ("slack", "offset"))
        scale = rng.weibull(12)
        load = level * scale * load_shares(rng, points, ending, bend=bend, idle=idle, noise=noise)
        load = load[round(0.04 * points) * (start == "preload") :].round(2)
        offset = (
            round(level * rng.uniform(0.02, 0.1), 2) * rng.choice((-1, 1)) * (start == "offset")
        )
        time = np.arange(len(load)) * 60 * scale * rng.normal(1, 0.03) / points
        width, depth = (round(size * rng.normal(1, 0.01), 2) for size in (12, 4))
        force = sign * load + offset
        curves.append(Curve(f"K{number}", time, sign * time / 30, force, load.max(), width, depth))
    path = Path(folder) / f"curves_{seed}"
    path.mkdir(parents=True, exist_ok=True)
    MAKERS[maker](lab, curves, path)
    if lab.does("photographs", 0.2):
        (path / "K1 after the test.jpg").write_bytes(
            b"\xff\xd8\xff\xe0\x00\x10JFIF\x00" + bytes(99)
        )
    # An offset is only known as well as the noise lets its level be measured.
    tolerance = 1e-5 + 3 * noise * (start == "offset")
    unit = "MPa" if maker == "instron" else "N"
    peaks = [[x.peak / (x.width * x.depth if unit == "MPa" else 1) for x in curves]]
    return Planted(path, peaks, unit, tuple(sorted(lab.features)), True, tolerance)


def _samples(*columns):
    """Rows from pairs of an array and its decimals."""
    cells = ([Number(value, decimals) for value in values] for values, decimals in columns)
    return [list(row) for row in zip(*cells, strict=True)]


def _write(path, rows, separator, *, comma=False, quoted=lambda cell: False, encoding="cp1252"):
    def text(cell):
        return f'"{as_text(cell, comma)}"' if quoted(cell) else as_text(cell, comma)

    lines = (separator.join(map(text, row)) + "\r\n" for row in rows)
    path.write_bytes("".join(lines).encode(encoding))


def _zwick(lab, curves, folder):
    german = lab.does("translated", 0.5)
    names = ("Probendicke", "Probenbreite", "Prüfzeit", "Standardweg", "Standardkraft")
    if not german:
        names = (
            "Specimen thickness",
            "Specimen width",
            "Time",
            "Standard travel",
            "Standard force",
        )
    for curve in curves:
        columns = [
            (names[2], "s", (curve.time, 3)),
            (names[3], "mm", (curve.travel, 4)),
            (names[4], "N", (curve.force, 2)),
        ]
        lab.random.shuffle(columns)
        header, units, samples = zip(*columns, strict=True)
        rows = [[names[0], Number(curve.depth, 2), "mm"], [names[1], Number(curve.width, 2), "mm"]]
        rows += [["v1", Number(2), "mm/min"], header, units, *_samples(*samples)]
        path, separator = folder / f"{curve.name}.TRA", ";" if german else ","
        _write(path, rows, separator, comma=german, quoted=lambda cell: isinstance(cell, str))


def _instron(lab, curves, folder):
    french, kilo = lab.does("translated", 0.4), lab.does("kilonewtons", 0.4)
    names = ("Épaisseur", "Largeur", "Temps", "Déplacement", "Charge", "Contrainte")
    if not french:
        names = ("Thickness", "Width", "Time", "Extension", "Load", "Tensile stress")
    for number, curve in enumerate(curves, 1):
        force, stress = curve.force / 1000**kilo, curve.force / (curve.width * curve.depth)
        rows = [
            [f"Dimension : {names[0]}", Number(curve.depth, 5), "mm"],
            [f"Dimension : {names[1]}", Number(curve.width, 5), "mm"],
            [],
            names[2:],
            ["(s)", "(mm)", "(kN)" if kilo else "(N)", "(MPa)"],
            *_samples((curve.time, 5), (curve.travel, 5), (force, 5), (stress, 5)),
        ]
        path = folder / f"Specimen_RawData_{number}.csv"
        _write(path, rows, ",", comma=french, quoted=lambda cell: isinstance(cell, Number))


def _shimadzu(lab, curves, folder):
    blocks = [
        [
            [curve.name],
            ["Time", "Force", "Stroke"],
            ["sec", "N", "mm"],
            *_samples((curve.time, 3), (curve.force, 2), (curve.travel, 4)),
        ]
        for curve in curves
    ]
    if lab.does("side_by_side", 0.5):
        _write(folder / "series.csv", beside(blocks, gap=0), ",")
        return
    for curve, block in zip(curves, blocks, strict=True):
        _write(folder / f"{curve.name}.csv", block, ",", quoted=bool)


def _mts(lab, curves, folder):
    german = lab.does("translated", 0.5)
    names = ("Datenerfassung", "Laufzeit", "Axial Kraft Sollwert", "Axial Kraft", "Axial Weg")
    if not german:
        names = ("Data Acquisition", "Time", "Axial Command", "Axial Force", "Axial Displacement")
    for curve in curves:
        force = curve.force / 1000
        set_point = np.linspace(0, 1.1 * force[np.abs(force).argmax()], len(force))
        samples = _samples((curve.time, 4), (set_point, 5), (force, 5), (curve.travel, 4))
        cut = lab.random.randrange(9, len(samples) - 3) if lab.does("in_blocks", 0.5) else 0
        rows = [
            ["MTS793|MPT|DEU|1|2|,|.|:|49|1|1|A" if german else "MTS793|MPT|ENU|1|2|.|/|:|1|0|0|A"]
        ]
        for block in filter(None, (samples[:cut], samples[cut:])):
            title = [names[0], None, None, "Time:", block[-1][0], "s"]
            rows += [[], title, names[1:], ["s", "kN", "kN", "mm"], *block]
        (folder / curve.name).mkdir(exist_ok=True)
        _write(folder / curve.name / "specimen.dat", rows, "\t", comma=german)


def _plain(lab, curves, folder):
    """A data logger's file, with a force column and perhaps little else."""
    separator = {"comma": ",", "tab": "\t", "semicolon": ";"}[
        lab.pick("separator", {"comma": 2, "tab": 1, "semicolon": 1})
    ]
    others = lab.pick("beside_the_force", {"travel": 2, "both": 2, "time": 1})
    if "start=offset" in lab.features and others == "time":
        # Without the travel, an offset cannot be told from a preload.
        others = "both"
    name = lab.random.choice(("Load", "Force", "F", "Kraft"))
    for curve in curves:
        columns = {"Time (s)": (curve.time, 3)} if others != "travel" else {}
        columns |= {"Displacement (mm)": (curve.travel, 4)} if others != "time" else {}
        columns[f"{name} (N)"] = (curve.force, 2)
        rows = [[*columns], *_samples(*columns.values())]
        path = folder / f"{curve.name}.{'txt' if separator == chr(9) else 'csv'}"
        _write(path, rows, separator, comma=separator == ";", encoding="utf-8")


MAKERS = {"zwick": _zwick, "instron": _instron, "shimadzu": _shimadzu, "mts": _mts, "plain": _plain}
