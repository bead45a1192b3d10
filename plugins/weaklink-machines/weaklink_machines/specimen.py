"""Turns one curve, and the settings of its export, into a specimen's row."""

import math
import re
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import PurePosixPath

import numpy as np

from weaklink.plugin import Curve, InputError, units, wording
from weaklink_machines.channels import Channel, channel, having, split_unit
from weaklink_machines.peak import FEWEST_POINTS, Array, Peak, find_peak

# Two channels of one load, as in other units, have peaks that agree this well.
SAME_PEAK = 0.01


@dataclass(frozen=True)
class Trace:
    """What the series' review and its figure need of a curve."""

    name: str
    peak: Peak
    quantity: str
    unit: str | None
    abscissa: str
    survived: bool = False
    doubted: bool = False


def summarise(points: Mapping[str, Array], labels: Mapping[str, str], file: str) -> Curve:
    channels = [channel(header) for header in points]
    force = _force_channel(channels, points, file)
    where = f"{file}, {labels['specimen']}" if labels.get("specimen") else file
    recorded = _recorded(points[force.header], force, where)
    time, _ = _axis(having(channels, "time"), points, recorded, "s")
    travel, abscissa = _axis(having(channels, "travel", "strain"), points, recorded, "mm")
    loads = points[force.header][recorded]
    peak = find_peak(loads, time, travel)
    quantity = "Load" if force.meaning == "force" else "Stress"
    name = re.sub("^.*: ", "", labels.get("specimen", "")) or _name_of_file(file)

    values: dict[str, float | str] = {"specimen": name}
    if "synthetic" in labels:
        values["synthetic"] = labels["synthetic"]
    values |= {wording.titled(key, unit): size for key, (size, unit) in _section(labels).items()}
    values[wording.titled(f"Peak {quantity.lower()}", force.unit)] = peak.load
    rate = (quantity, force.unit, peak.rate)
    for stress in having(channels, "stress")[: force.meaning == "force"]:
        # The machine's own formula is in the ratio of its two channels.
        top = np.abs(loads).argmax()
        per_load = abs(points[stress.header][recorded][top] / loads[top])
        if per_load > 0:
            highest = float(f"{per_load * peak.load:.7g}")
            values[wording.titled("Peak stress", stress.unit)] = highest
            rate = ("Stress", stress.unit, float(f"{per_load * peak.rate:.4g}"))
    if rate[1] and math.isfinite(rate[2]):
        values[f"{rate[0]} rate ({rate[1]}/s)"] = rate[2]
    abscissa = abscissa or ("Sample" if time is None else "Time (s)")
    return Curve(values, trace=Trace(name, peak, quantity, force.unit, abscissa))


def _force_channel(channels: list[Channel], points: Mapping[str, Array], file: str) -> Channel:
    forces = having(channels, "force", "stress")
    if not forces:
        raise InputError(f"{file} has no column of force. Name one Load (N) in data.layout.")
    peaks = [
        np.nanmax(np.abs(points[each.header]), initial=0.0)
        * (units.factor(each.unit, forces[0].unit) or 1.0)
        for each in forces
    ]
    if min(peaks) < (1 - SAME_PEAK) * max(peaks):
        raise InputError(
            f"{file} has several columns of force, whose peaks differ: "
            f"{wording.listed([each.header for each in forces])}. Export one load for each "
            "specimen, or name only that column in a layout, given as data.layout."
        )
    return forces[0]


def _recorded(force: Array, source: Channel, file: str) -> np.ndarray:
    """Where the force is a number. A gap is harmless, unless the peak may lie in it."""
    recorded = np.isfinite(force)
    if recorded.sum() < FEWEST_POINTS or not np.ptp(force[recorded]):
        raise InputError(f"{file}: '{source.header}' holds no whole curve. Export it again.")
    size = np.abs(force[recorded])
    before_gap = np.diff(np.flatnonzero(recorded)) > 1
    if (np.maximum(size[:-1], size[1:])[before_gap] > 0.98 * size.max()).any():
        raise InputError(
            f"{file}: '{source.header}' has cells that are not numbers next to its peak, so the "
            "peak is not known. Export that test again, or take the file out of the folder."
        )
    return recorded


def _axis(
    channels: list[Channel], points: Mapping[str, Array], recorded: np.ndarray, unit: str
) -> tuple[Array | None, str]:
    """The first channel that is complete and moves, in `unit` if it can be, and its label."""
    for each in channels:
        values = points[each.header][recorded]
        if np.isfinite(values).all() and np.ptp(values):
            factor = units.factor(each.unit, unit)
            if factor or each.meaning != "time":
                label = wording.titled(each.meaning.title(), unit if factor else each.unit)
                return values * (factor or 1.0), label
    return None, ""


def _name_of_file(file: str) -> str:
    """The file's path without its suffix. MTS names the folder, and every file `specimen.dat`."""
    path = PurePosixPath(file.replace("\\", "/"))
    is_generic = path.stem.lower() == "specimen" and path.parent.name
    return str(path.parent if is_generic else path.with_suffix(""))


def _section(labels: Mapping[str, str]) -> dict[str, tuple[float, str | None]]:
    """The span, and those dimensions that describe the loaded section, each with its unit."""
    settings = {}
    for header, text in labels.items():
        name, unit = split_unit(header)
        number = units.quantity(re.split("[:=]", text)[-1].replace(",", "."))
        # A machine writes 0 for a dimension that nobody entered.
        if number and number[0] > 0:
            settings[name] = (number[0], number[1].name if number[1] else unit)
    size = {
        key: value * (units.factor(unit, "mm2" if key == "Area" else "mm") or 1.0)
        for key, (value, unit) in settings.items()
    }
    # A cube or a short prism is pressed along its height, and a beam is bent across it.
    is_block = "Height" in size and size.get("Length", math.inf) < 1.5 * size["Height"]
    depth = "Thickness" if "Thickness" in size else "Length" if is_block else "Height"
    shapes: list[tuple[dict[str, str], float]] = []
    if "Width" in size and depth in size:
        shapes.append(({"Width": "Width", "Thickness": depth}, size["Width"] * size[depth]))
    if "Diameter" in size:
        shapes.append(({"Diameter": "Diameter"}, math.pi / 4 * size["Diameter"] ** 2))
    if "Area" in size:
        # The stated area tells a bar from a tube, and which dimensions were left from another test.
        fitting = [x for x in shapes if math.isclose(x[1], size["Area"], rel_tol=0.01)]
        shapes = fitting[:1] or [({"Area": "Area"}, size["Area"])]
    names = {name: key for shape, _ in shapes for name, key in shape.items()}
    names = names or {key: key for key in ("Width", "Thickness")}
    return {name: settings[key] for name, key in {"Span": "Span", **names}.items() if key in size}
