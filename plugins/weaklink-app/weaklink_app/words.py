"""What the page calls each key and each choice. Any other name is spelled out as it stands."""

import html
import re
from collections.abc import Mapping
from dataclasses import fields
from functools import cache
from typing import NamedTuple

import weaklink
from weaklink.plugin import Table, option_groups, registered

LABELS = {
    "data.path": "File of tests",
    "data.defects": "List of defects",
    "data.defects_sheet": "Sheet of defects",
    "data.defect_id": "Specimen's name",
    "data.defect_position": "Position of the defect",
    "data.decimal": "Decimal mark",
    "data.encoding": "Text encoding",
    "data.repeats": "Repeated rows",
    "data.where": "Keep only",
    "data.group": "Groups",
    "data.exclude": "Leave out",
    "data.position_from": "Positions are measured from",
    "data.strength_at": "A strength is the stress at",
    "data.first_zone": "Number of the first zone",
    "data.covariates": "What weakens a specimen",
    "data.dimensions": "Role of a column",
    "data.units": "Unit of a column",
    "data.rate": "Rate of loading",
    "data.ramp_time": "Time to failure",
    "data.synthetic": "The data are made up",
    "zones.count": "Number of zones",
    "zones.start": "Start of the zones",
    "zones.end": "End of the zones",
    "zones.edges": "Edges of the zones",
    "zones.labels": "Names of the zones",
    "loading": "Rig",
    "loading.path": "Table of stresses",
    "loading.poisson": "Poisson's ratio",
    "loading.youngs_modulus": "Young's modulus",
    "material.unit": "Unit of the results",
    "design": "Level",
    "design.modified_cv": "Modified CV",
    "design.content": "Share that is stronger",
    "design.duration": "Time under load",
    "damage": "Weakening with time",
    "link": "Model",
    "link.flaws": "Flaws by",
    "stress": "Stress profile",
    "strength": "Strength model",
    "baseline": "Profile to compare with",
    "cv.with_fit": "Held-out scores",
    "inference": "Sampler",
    "prior": "What is already known",
    "prior.modulus": "Known Weibull modulus",
    "prior.cov": "Known coefficient of variation",
    "prior.fit": "Earlier fit",
    "report": "The report",
    "report.interval": "Level of the intervals",
    "report.exports": "Workbook and figures",
    "accept.reference": "Reference tests",
    "accept.reference_data": "How the reference is read",
    "accept.n": "Specimens in a lot",
    "accept.modified_cv": "Modified CV",
    "accept.risk": "Share of good lots rejected",
    "plan.n": "Numbers of specimens",
    "plan.target": "Share of the true value",
    "plan.departure": "Stress raiser to find",
    "predict.load_cov": "Scatter of the load (CV)",
    "predict.length": "Another length",
    "predict.load": "Load to carry",
    "predict.stress": "Stress to carry",
    "predict.duration": "Time under load",
    "part.path": "Finite-element stresses",
    "part.target": "Accepted risk of failure",
    "part.duration": "Time under load",
    "part.history": "Load over one cycle",
    "part.proof": "Proof load",
    "part.decimal": "Decimal mark",
    "part.shetty_c": "Shetty's constant",
    "part.poisson": "Poisson's ratio",
}
# In place of meanings that are written for the command line.
HINTS = {
    "data.where": "As in condition: wet, or grade: [A, B], or knot: {max: 30}.",
    "data.layout": "One that you kept from an earlier file of the same form.",
    "prior.modulus": "One number if it is known, or two that very likely hold it, as in 8, 12.",
    "prior.cov": "The same for the standard deviation over the mean, as in 0.04, 0.08.",
    "report.interval": "As in 0.95.",
    "accept.reference": "The qualification: its file, or a saved design value or fit.",
    "data.covariates": "The measured properties, or the columns of the list of defects, to use.",
    "data.defects_sheet": "Where the defects are listed on a sheet of a workbook.",
    "data.decimal": "For a file that does not show which it uses.",
    "data.strength_at": "It matters only to the models with zones.",
    "data.rate": "The same for all tests, as in 2 MPa/s.",
    "data.ramp_time": "Or the time that a test took, as in 30 s.",
    "data.held_for": "The time for which a steady load was held, as in 10 min.",
    "design.duration": "As in 10 min or 50 years.",
    "part.path": "A .vtu, .vtk or .frd mesh, or a table of integration points.",
}
UNITS = {
    **dict.fromkeys(["design.duration", "predict.duration", "part.duration"], "s"),
    **{"part.proof_duration": "s", "part.proof": "times"},
}
MENUS = {
    **dict.fromkeys(["data.decimal", "part.decimal", "loading.decimal"], ("point", "comma")),
    "data.position_from": ("start", "centre"),
}
# A menu begins with these, in this order.
CHOICES = {
    "uniaxial_tension": "Tension",
    "three_point": "Three-point bending",
    "four_point": "Four-point bending",
    "round_bar": "Round bar in bending",
    "ring_on_ring": "Ring on ring",
    "piston_on_three_balls": "Piston on three balls",
    "cantilever": "Cantilever",
    "overhanging_cantilever": "Overhanging cantilever",
    "table": "Table of stresses",
    "generic": "Any material",
    "weibull": "Weibull",
    "softmin": "Softmin (the paper's)",
    "hardmin": "Hard-min",
    "bspline": "Learned (B-spline)",
    "loglinear": "Log-linear",
    "nuts": "NUTS",
    "hmc": "HMC",
    "svi": "SVI",
    "True": "Yes",
    "False": "No",
}


class TaskWords(NamedTuple):
    answer: str
    button: str
    about: str = ""


# The page offers these tasks first, in this order.
TASKS = {
    "design": TaskWords("Design value", "Get the design value"),
    "fit": TaskWords("Fit", "Fit the model"),
    "predict": TaskWords("Prediction", "Predict", "another size or load"),
    "part": TaskWords("Part", "Assess the part", "from its stresses"),
    "accept": TaskWords("Lots", "Accept the lots", "against earlier tests"),
    "compare": TaskWords("Comparison", "Compare models", "by how they predict"),
    "plan": TaskWords("Plan", "Plan more tests", "how many are needed"),
}
# These make data, or study the method itself, and are left to the command line.
NOT_OFFERED = ("simulate", "study", "sweep", "cv")
# The keys of a task that are not folded away. Any other task shows its first few.
IN_SIGHT = {
    "design": (),
    "compare": (),
    "predict": ("load", "stress", "length", "duration"),
    "part": ("length_unit", "stress_unit", "target"),
    "accept": ("risk",),
    "plan": ("n", "target"),
}
CELL_KINDS = {
    "specimen": "Specimen",
    "header": "Header",
    "group": "Name of a group",
    "excluded": "Test left out",
    "left_out": "Not a test",
    "guessed": "Not read, on a guess",
}
REFITS = {
    "refit": "Fit a model that can, and predict",
    "volume": "Fit for flaws inside, and assess",
    "surface": "Fit for flaws at the surface, and assess",
}
_KINDS = ("material", "loading", "strength", "stress", "link", "damage", "inference")

# A key, perhaps with a value. Text in single quotes is the user's own, and is matched to be kept.
_KEY = re.compile(
    r"(?<!\w)'(?![a-z]+\.\w+=)[^'\n]*'|(?<![\w./])(['`]?)([a-z]+(?:\.[a-z_]+)?)"
    r"(?:=(\[[^\]]*\]|\{[^}]*\}+|'[^']*'|\"[^\"]*\"|[^\s,;)'`]*[^\s,;.:)'`]))?\1(?!\w)"
)
# A suggested command on a line of its own. Its keys are all that the page has use for.
_COMMAND = re.compile(r"\s*\n\s*python -m weaklink(?: [A-Z_]+\b)?(.*)\s*")


def task(name: str) -> TaskWords:
    about = first_sentence(getattr(registered("task").get(name), "__doc__", ""))
    return TASKS.get(name) or TaskWords(choice(name), choice(name), about)


@cache
def control_labels() -> dict[str, str]:
    """The label of the control that sets each key of anything installed."""
    classes = [(kind, cls) for kind in _KINDS for cls in registered(kind).values()]
    classes += [("data", Table), *option_groups().items()]
    classes += [each for each in registered("task").items() if each[0] not in NOT_OFFERED]
    keys = [f"{group}.{each.name}" for group, cls in classes for each in fields(cls)]
    roles = weaklink.check().roles
    by_role = {f"data.{role}": text for role, text in roles.items() if f"data.{role}" in keys}
    return {key: label(key) for key in (*_KINDS, *keys)} | by_role | LABELS


def label(key: str) -> str:
    return LABELS.get(key) or choice(key.rpartition(".")[2])


def choice(name: object) -> str:
    text = str(name)
    return CHOICES.get(text) or text[:1].upper() + text[1:].replace("_", " ")


def first_sentence(text: str | None) -> str:
    return plain(re.split(r"(?<=\.)\s", (text or "").strip())[0])


def plain(docstring: str) -> str:
    """A docstring as plain text, with no backticks and no underscores in names."""
    spaced = re.sub(r"`\w+`", lambda name: name[0].replace("_", " "), docstring)
    return spaced.replace("`", "")


def reworded(message: str, labels: Mapping[str, str]) -> str:
    """The message with each of these keys called by its label."""

    def spelled(found: re.Match[str]) -> str:
        key, value = found[2], found[3]
        if key == "task" and value in TASKS:
            return f"“{TASKS[value].button}”"
        if (key, value) == ("task", "check"):
            return "“Your tests”"
        if key not in labels or (value is None and "." not in key):
            return found[0]
        if value is None or value == "???" or re.fullmatch("[A-Z]{3,}", value):
            return f"“{labels[key]}”"
        if value in ("null", "[]"):
            return f"“{labels[key]}: not used”"
        return f"“{labels[key]}: {value.strip('[]{}') if '.' in key else choice(value)}”"

    return _KEY.sub(spelled, _COMMAND.sub(r"\1. ", message))


def reworded_report(page: str) -> str:
    """A report whose sentences name the page's controls. Its command stays as it is."""

    def spelled(found: re.Match[str]) -> str:
        return found[1] + html.escape(reworded(html.unescape(found[2]), control_labels()))

    return re.sub(r"(<(?!pre|style|title)[^<>]*>)([^<]+)", spelled, page)
