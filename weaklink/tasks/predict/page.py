"""The report of predictions for untested specimens."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from weaklink.model.interfaces.loading import has_span
from weaklink.report import notices
from weaklink.report import wording as say
from weaklink.report.assumptions import assumption_blocks, reading_notes
from weaklink.report.document import Alert, Block, Bullets, Cell, Page, PageTable, Section, Text
from weaklink.report.plots import estimates
from weaklink.report.plots.canvas import Canvas
from weaklink.tasks.over_time import duration_line
from weaklink.tasks.predict.prediction import Prediction, weakest_test
from weaklink.tasks.predict.reliability import NEGLIGIBLE

MOST_ROWS, MOST_DRAWN = 50, 20


def page(prediction: Prediction, rerun: str) -> Page:
    posterior, synthetic = prediction.posterior, bool(prediction.table["synthetic"].any())
    alerts = [notices.SYNTHETIC] if synthetic else []
    carried = []
    if prediction.assumptions:
        title = f"Carried to another size or loading ({_rig(prediction)}). This assumes:"
        carried.append(Alert("caution", title, prediction.assumptions))
    weakest_first = prediction.table.sort_values("lower_bound", kind="stable")
    lines = list(_findings(prediction, weakest_first))
    canvas = Canvas.of(synthetic, [posterior.diagnostics.converged])
    notes = [*prediction.specimens.notes]
    if prediction.rig.loading is not posterior.model.parts.loading:
        notes += getattr(prediction.rig.loading, "notes", ())
    sections = [
        Section("Findings", [Bullets(lines), Text(notices.NO_STANDARD, minor=True), *carried]),
        Section(
            "Specimens", [*_specimens(prediction, weakest_first, canvas), *reading_notes(notes)]
        ),
        Section("The fit behind the predictions", assumption_blocks(posterior.model)),
        notices.rerun_section(rerun),
    ]
    subtitle = (
        f"{notices.described(prediction.specimens)} From a fit to "
        f"{notices.described(posterior.model.specimens)}"
    )
    summary = [*notices.lines(alerts), *lines, *notices.lines(carried)]
    return Page("Predicted strengths", subtitle, alerts, sections, summary)


def _rig(prediction: Prediction) -> str:
    if prediction.specimens.rig or prediction.specimens.dimensions:
        return "each specimen's own"
    if not has_span(prediction.rig.loading):
        return f"loading={prediction.rig.loading.name}"
    span = say.plain(prediction.rig.span)
    with_unit = say.with_unit(span, prediction.posterior.model.specimens.length_unit)
    length = f"span {with_unit}" if prediction.rig.measured else f"{span} times the tested length"
    if inner := getattr(prediction.rig.loading, "inner_span", None):
        length += f", inner span {say.plain(inner)}"
    return f"loading={prediction.rig.loading.name}, {length}"


def _load(prediction: Prediction) -> str:
    unit = prediction.posterior.model.specimens.load_unit
    return say.with_unit(say.plain(prediction.options.load or 0), unit)


def _quantity(prediction: Prediction) -> str:
    model = prediction.posterior.model
    if model.specimens.zones.named or (model.context.uniform and not prediction.assumptions):
        return "Strength"
    at_peak = prediction.at_peak or model.specimens.strength_at == "peak"
    return "Nominal peak stress at failure" if at_peak else "Stress in the zone that breaks"


def _findings(prediction: Prediction, table: pd.DataFrame) -> Iterator[str]:
    unit, weakest = prediction.posterior.model.unit, table.iloc[0]
    yield f"Predicted for {say.counted(len(table), 'specimen')}: {_quantity(prediction).lower()}."
    if lasts := duration_line(prediction.posterior, prediction.design.duration, "predict"):
        yield lasts
    low, middle, high = (say.number(weakest[key]) for key in _band(table))
    who = f"The weakest is specimen {weakest['specimen']}" if len(table) > 1 else "Prediction"
    yield (
        f"{who}: median {say.with_unit(middle, unit)} "
        f"({say.share(prediction.interval)} interval {low} to {high}), "
        f"lower bound {say.with_unit(say.lower_bound(weakest['lower_bound']), unit)}."
    )
    yield f"For the same covariates, {notices.design_meaning(prediction.design)}."
    if prior := prediction.posterior.model.parts.prior:
        yield from prior.statements()
    if "p_failure" not in table:
        return
    if (load := prediction.options.random_load).cov:
        held = " It is drawn once, and then held." * bool(prediction.design.duration)
        yield f"The load scatters about its mean: {load}.{held}"
    if "mean_stress" in table:
        worst = table.loc[table["mean_load" if "mean_load" in table else "mean_stress"].idxmin()]
        yield _index_line(prediction, worst)
    else:
        worst = table.loc[table["p_failure"].idxmax()]
        yield _risk_line(prediction, worst)
    if worst["below_weakest_test"] > 0:
        yield _reach_line(prediction, worst)
    if "life" in table:
        shortest = table.loc[table["life_lower_bound"].idxmin()]
        whose = (
            f"Specimen {shortest['specimen']} has the shortest life" if len(table) > 1 else "Life"
        )
        yield (
            f"{whose} at that level: median {say.duration(shortest['life'])}, lower bound "
            f"{say.duration(shortest['life_lower_bound'], down=True)}. Creep, and damage by the "
            "cycling of a load itself, are not modelled."
        )


def _stress(prediction: Prediction, value: float | None) -> str:
    return say.with_unit(say.number(value), prediction.posterior.model.unit)


def _risk(probability: float) -> str:
    """A probability of failure, with its digits even where it is as small as codes ask."""
    if probability < NEGLIGIBLE:
        return f"< {NEGLIGIBLE:g}"
    return f"{probability:.1e}" if probability < 1e-4 else say.probability(probability)


def _risk_line(prediction: Prediction, worst: pd.Series) -> str:
    mean, risks = "mean " * bool(prediction.options.load_cov), prediction.table["p_failure"]
    level = f"a {mean}nominal peak stress of {_stress(prediction, prediction.peak_stress)}"
    if prediction.options.load is not None:
        stress = f" ({level})" if prediction.peak_stress else ""
        level = f"a {mean}load of {_load(prediction)}{stress}"
    risk, who = _risk(risks.max()), worst["specimen"]
    if len(risks) > 1:
        risk = f"{_risk(risks.mean())} on average, and highest for specimen {who}: {risk}"
    if NEGLIGIBLE < risks.max() < 0.5:
        risk += f". That is a reliability index of {worst['reliability_index']:.2f}"
    return f"At {level}, the probability of failure is {risk}."


def _index_line(prediction: Prediction, worst: pd.Series) -> str:
    options, model = prediction.options, prediction.posterior.model
    stress = say.with_unit(say.lower_bound(worst["mean_stress"]), model.unit)
    if "mean_load" in worst:
        load = say.with_unit(say.lower_bound(worst["mean_load"]), model.specimens.load_unit)
        stress += f", which is a load of {load}"
    whose = f" Specimen {worst['specimen']} sets this limit." * (len(prediction.table) > 1)
    return (
        f"A reliability index of {options.reliability_index:g} (a probability of failure of "
        f"{_risk(worst['p_failure'])}) holds up to a {'mean' if options.load_cov else 'steady'} "
        f"nominal peak stress of {stress}.{whose}"
    )


def _reach_line(prediction: Prediction, worst: pd.Series) -> str:
    """Says how far below the weakest test the probability of failure uses the fitted tail."""
    level = _stress(prediction, worst["failure_stress"])
    share = "Half of such failures" if prediction.options.load_cov else "Such failures"
    return (
        f"{share} come from strengths under {level}, which is "
        f"{worst['below_weakest_test']:.0%} below the weakest test, "
        f"{_stress(prediction, weakest_test(prediction.posterior.model))}. There the shape of the "
        "tail is assumed, and no test has checked it."
    )


def _band(table: pd.DataFrame) -> list[str]:
    """The columns of the quoted interval's lower end, the median and the upper end."""
    low, high = ("low", "high") if "strength_low" in table else ("q2.5", "q97.5")
    return [f"strength_{low}", "strength", f"strength_{high}"]


def _specimens(prediction: Prediction, table: pd.DataFrame, canvas: Canvas) -> Iterator[Block]:
    unit, quantity = prediction.posterior.model.unit, _quantity(prediction)
    drawn = table.head(MOST_DRAWN)
    yield canvas.picture(
        "predicted_strengths",
        f"Medians and {say.share(prediction.interval)} prediction intervals"
        + (f" of the {len(drawn)} weakest specimens." if len(drawn) < len(table) else "."),
        estimates.forest,
        [say.shortened(str(each), 24) for each in drawn["specimen"]],
        drawn[_band(table)].to_numpy().T,
        list(~drawn["extrapolated"]),
        ("Within the tested range", "Extrapolated"),
        (quantity, unit),
        False,
    )
    zones = prediction.rig.zones
    header = ["Specimen", "Likeliest mode" if zones.named else "Likeliest zone"]
    header += ["Median", f"{say.share(prediction.interval)} interval"]
    header += [f"{say.share(1 - prediction.design.content)} level", "Lower bound"]
    at = "Probability of failure at" + " mean" * bool(prediction.options.load_cov)
    if prediction.peak_stress is not None:
        header += [f"{at} peak stress {say.number(prediction.peak_stress)}"]
    elif prediction.options.load is not None:
        header += [f"{at} load {_load(prediction)}"]
    elif index := prediction.options.reliability_index:
        header += [f"Mean peak stress at index {index:g}"]
    rows = [_row(row, zones.labels, _band(table)) for _, row in table.head(MOST_ROWS).iterrows()]
    cut = f"The {len(rows)} weakest of {len(table)}" if len(rows) < len(table) else "Weakest first"
    yield PageTable(
        header,
        rows,
        f"{say.titled(quantity, unit)}. {cut}, by lower bound. predictions.csv has every specimen, "
        "and the probability of every place of failure. The lower bound is a posterior bound on "
        "the level beside it.",
        words=2,
    )


def _row(row: pd.Series, zones: tuple[str, ...], band: list[str]) -> list[str | Cell]:
    chances = np.array([row[f"p_zone[{label}]"] for label in zones], dtype=float)
    tied = [zones[j] for j in np.flatnonzero(np.isclose(chances, chances.max(), rtol=1e-6))]
    chance = say.probability(chances.max()) + " each" * (len(tied) > 1)
    asked = [_risk(row["p_failure"])] if "p_failure" in row else []
    return [
        Cell(str(row["specimen"]), "extrapolated" if row["extrapolated"] else ""),
        f"{say.listed(tied, 3)} ({chance})" if len(zones) > 1 else zones[0],
        say.number(row["strength"]),
        f"{say.number(row[band[0]])} to {say.number(row[band[2]])}",
        say.number(row["lower_percentile"]),
        say.lower_bound(row["lower_bound"]),
        *([say.lower_bound(row["mean_stress"])] if "mean_stress" in row else asked),
    ]
