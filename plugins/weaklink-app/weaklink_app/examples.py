"""The manual's worked examples, as they are entered on the page."""

from dataclasses import dataclass, field

from weaklink.plugin import registered


@dataclass(frozen=True)
class Example:
    """files, entered: by the name of the page's field. steps: what is left for the user to do."""

    title: str
    question: str
    steps: str
    files: dict[str, str]
    entered: dict[str, str] = field(default_factory=dict)


EXAMPLES = {
    "strengths": Example(
        "A plain list of strengths",
        "What do 95% of these stand?",
        "Press “Get the design value”.",
        {"data.path": "strengths.csv"},
    ),
    "coupons": Example(
        "A composite's B-basis",
        "What may be allowed for a laminate that will get wet?",
        "Press “Get the design value”.",
        {"data.path": "coupons.csv"},
        {"level": "B-basis: 10th percentile, 95%"},
    ),
    "bars": Example(
        "Ceramic bars to a part",
        "May a ceramic ring spin at 60,000\u00a0rpm?",
        "Press “Fit the model”, and then “Assess the part”.",
        {"data.path": "bars.csv", "part.path": "ring.csv"},
        {
            "loading": "four_point",
            "loading.span": "40",
            "loading.inner_span": "20",
            "material.unit": "MPa",
            "link": "weibull",
            "link.flaws": "volume",
            "stress": "theory",
        },
    ),
    "boards": Example(
        "Timber with knots",
        "Does a board with one large knot carry 14 MPa?",
        "Press “Fit the model”, and then “Predict”.",
        {
            "data.path": "boards.csv",
            "data.defects": "knots.csv",
            "predict:data.path": "new_boards.csv",
            "predict:data.defects": "new_knots.csv",
        },
        {
            "loading": "uniaxial_tension",
            "loading.span": "2400",
            "link": "weibull",
            "stress": "theory",
            "predict.stress": "14",
        },
    ),
}


def available() -> dict[str, Example]:
    has_parts = "part" in registered("task")
    return {
        name: each for name, each in EXAMPLES.items() if has_parts or "part.path" not in each.files
    }
