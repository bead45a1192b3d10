"""The manual's worked examples, as they are entered on the page."""

from dataclasses import dataclass, field

from weaklink.plugin import example_file, registered
from weaklink_app.uploads import Uploads


@dataclass(frozen=True)
class Example:
    """A worked example, as a user would enter it.

    files, entered: by the name of the page's field. steps: what is left for the user to do.
    needs: the kind and the name of a component without which it is not offered.
    """

    title: str
    question: str
    steps: str
    files: dict[str, str]
    entered: dict[str, str] = field(default_factory=dict)
    needs: tuple[str, str] = ("task", "design")

    def entries(self, name: str, uploads: Uploads) -> dict[str, str]:
        ids = {key: uploads.adopt(example_file(file), file) for key, file in self.files.items()}
        return self.entered | ids | {"example": name}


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
        needs=("task", "part"),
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
    "glass": Example(
        "Glass discs over time",
        "What stress may this glass carry for a year?",
        "Press “Get the design value”.",
        {"data.path": "glass_discs.csv"},
        {
            "loading": "ring_on_ring",
            "loading.support_diameter": "40",
            "loading.load_diameter": "20",
            "loading.poisson": "0.23",
            "design.duration": "1 year",
        },
        needs=("loading", "ring_on_ring"),
    ),
    "curves": Example(
        "A folder of load curves",
        "What do these bars stand, by the machine's own files?",
        "Look at the peaks, and press “Get the design value”.",
        {"data.path": "curves"},
        {"loading": "three_point"},
        needs=("detector", "load_curves"),
    ),
    "lots": Example(
        "A year of weekly lots",
        "Is each lot as good as the material that was qualified?",
        "Press “Accept the lots”.",
        {"data.path": "production.csv", "accept.reference": "qualification.csv"},
        needs=("task", "accept"),
    ),
    "crossarms": Example(
        "The paper's crossarms",
        "Does the stress follow beam theory? These 198 are synthetic, made like He and Wong's.",
        "Press “Fit the model”.",
        {"data.path": "crossarms.csv"},
        {
            "material": "douglas_fir",
            "loading": "overhanging_cantilever",
            "loading.span": "96",
            "loading.width": "3.5",
            "loading.depth": "4.5",
            "loading.angle": "72.5",
            "link": "softmin",
            "stress.size": "5",
            "stress.prior": "theory",
            "stress.scale": "0.2",
            "baseline": "theory",
        },
    ),
}


def available() -> dict[str, Example]:
    return {name: x for name, x in EXAMPLES.items() if x.needs[1] in registered(x.needs[0])}
