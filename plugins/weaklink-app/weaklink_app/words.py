"""What the page calls each key and each choice. Any other name is spelled out as it stands."""

import re
from collections.abc import Mapping

LABELS = {
    "data.path": "File of tests",
    "data.defects": "List of defects",
    "data.defects_sheet": "Sheet of defects",
    "data.defect_id": "Specimen's name",
    "data.defect_position": "Position of the defect",
    "data.header_row": "Header row",
    "data.decimal": "Decimal mark",
    "data.encoding": "Text encoding",
    "data.repeats": "Repeated rows",
    "data.where": "Keep only",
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
    "design.content": "Share that is stronger",
    "design.duration": "Time under load",
    "damage": "Weakening with time",
    "link": "Model",
    "link.flaws": "Flaws by",
    "stress": "Stress profile",
    "strength": "Strength model",
    "inference": "Sampler",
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
    "data.where": "Some of the specimens, as in condition: wet, or grade: [A, B].",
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
_BUTTONS = {"design": "Get the design value", "fit": "Fit the model", "predict": "Predict"}
TASKS = {"design": "Design value", "fit": "Fit", "predict": "Prediction", "part": "Part"}

# A key, perhaps with a value. Text in single quotes is the user's own, and is matched to be kept.
_KEY = re.compile(
    r"(?<!\w)'(?![a-z]+\.\w+=)[^'\n]*'|(?<![\w./])(['`]?)([a-z]+(?:\.[a-z_]+)?)"
    r"(?:=(\[[^\]]*\]|\{[^}]*\}+|'[^']*'|\"[^\"]*\"|[^\s,;)'`]*[^\s,;.:)'`]))?\1(?!\w)"
)
# A suggested command on a line of its own. Its keys are all that the page has use for.
_COMMAND = re.compile(r"\s*\n\s*python -m weaklink(?: [A-Z_]+\b)?(.*)\s*")


def label(key: str) -> str:
    return LABELS.get(key) or choice(key.rpartition(".")[2])


def choice(name: object) -> str:
    text = str(name)
    return CHOICES.get(text) or text[:1].upper() + text[1:].replace("_", " ")


def first_sentence(text: str | None) -> str:
    return plain(re.split(r"(?<=\.)\s", (text or "").strip())[0])


def plain(docstring: str) -> str:
    """Without the marks of code."""
    spaced = re.sub(r"`\w+`", lambda name: name[0].replace("_", " "), docstring)
    return spaced.replace("`", "")


def reworded(message: str, labels: Mapping[str, str]) -> str:
    """The message with each of these keys called by its label."""

    def spelled(found: re.Match[str]) -> str:
        key, value = found[2], found[3]
        if key == "task" and value in _BUTTONS:
            return f"“{_BUTTONS[value]}”"
        if key not in labels or (value is None and "." not in key):
            return found[0]
        if value is None or value == "???" or re.fullmatch("[A-Z]{3,}", value):
            return f"“{labels[key]}”"
        if value == "null":
            return f"“{labels[key]}: not used”"
        return f"“{labels[key]}: {value.strip('[]{}') if '.' in key else choice(value)}”"

    return _KEY.sub(spelled, _COMMAND.sub(r"\1. ", message)).strip()
