"""The report of a plan."""

from collections.abc import Iterator

import numpy as np

from weaklink.caution import Caution
from weaklink.report import notices
from weaklink.report import wording as say
from weaklink.report.document import Alert, Block, Bullets, Cell, Page, PageTable, Section
from weaklink.report.plots.canvas import Canvas
from weaklink.tasks.plan import plots
from weaklink.tasks.plan.outlook import NO_PLACES, NO_PRIOR, SPREAD, Outlook

LIKELY = 0.8
# The least narrowing of an interval that is worth a mention.
NARROWER = 0.05
MANY_UNCONVERGED = 0.05
SYNTHETIC = Alert("note", "Every test series here is SYNTHETIC. Size nothing from these numbers.")


def page(outlook: Outlook, rerun: str) -> Page:
    pilot, lines = outlook.simulator.truth.pilot, list(_findings(outlook))
    alerts = [SYNTHETIC]
    sections = [
        Section("Findings", [Bullets(lines), _overview(outlook)]),
        Section("Figures", list(_figures(outlook))),
        Section("Assumptions", [Bullets(list(_assumptions(outlook)))]),
        notices.rerun_section(rerun),
    ]
    source = "stated true values."
    if pilot:
        source = f"a pilot fit of {notices.described(pilot.model.specimens, zones=False)}"
    subtitle = f"{outlook.options.series} synthetic series of each length, from {source}"
    summary = [*notices.lines(alerts), *lines]
    return Page("Test plan", subtitle, alerts, sections, summary)


def _findings(outlook: Outlook) -> Iterator[str]:
    table, target = outlook.table.set_index("n"), outlook.options.target
    enough = outlook.smallest("bound_share", target)
    count = enough or table.index.max()
    row, goal = table.loc[count], f"the target, {say.share(target)} of the true percentile"
    opening = (
        f"Test {count} specimens: the smallest number tried whose bound typically reaches {goal}."
        if enough
        else f"No number tried reaches {goal}. Raise plan.n, or lower plan.target."
    )
    yield (
        f"{opening} With {count} the median is {row['bound_share']:.1%}, and "
        f"{row['p_target']:.0%} of series reach the target."
    )
    close = (table["bound_share"] - target).abs() < 2 * table["bound_share_se"]
    if close.any():
        yield (
            f"At n = {say.listed([str(each) for each in table.index[close]])} the median is within "
            "the simulation's noise of the target. Raise plan.series to settle it."
        )
    if NO_PRIOR in table:
        alone = outlook.smallest(NO_PRIOR, target)
        needed = f"it takes {alone} specimens" if alone else "no number tried reaches the target"
        yield f"Without the prior the median from {count} is {row[NO_PRIOR]:.1%}, and {needed}."
    if not outlook.has_places:
        yield "With one zone, this model has no failure places. link=weibull can plan for them."
        return
    gains = {name: outlook.narrowing(name) for name in outlook.quantities}
    clear = [f"{name} by {gain:.0%}" for name, gain in gains.items() if gain >= NARROWER]
    yield (
        f"Writing down where they broke narrows these intervals: {say.listed(clear)}. Without "
        f"places the median bound from {count} is {row[f'bound_share{NO_PLACES}']:.1%}."
        if clear
        else f"Writing down where they broke narrows no interval by a clear {NARROWER:.0%}."
    )
    if outlook.raiser:
        size = say.share(outlook.options.departure)
        likely = outlook.smallest("p_departure", LIKELY)
        when = f"from {likely} specimens on" if likely else "at no number tried"
        yield (
            f"Only places can show a stress raiser. One of {size}"
            f" in zone {outlook.raiser[0]} is found in {row['p_departure']:.0%} of series of "
            f"{count}; the chance is {LIKELY:.0%} or more {when}."
        )


def _overview(outlook: Outlook) -> PageTable:
    columns = {"Series that reach the target": "p_target", "Bounds that are safe": "coverage"}
    columns |= {"Raiser found": "p_departure"} if outlook.raiser else {}
    header = ["Specimens", "Bound", *["Without places"] * outlook.has_places, *columns]
    rows: list[list[str | Cell]] = [
        [
            str(row["n"]),
            Cell(f"{row['bound_share']:.1%}", " to ".join(f"{row[k]:.0%}" for k in SPREAD)),
            *[f"{row[f'bound_share{NO_PLACES}']:.1%}"] * outlook.has_places,
            *(say.ABSENT if np.isnan(row[k]) else f"{row[k]:.0%}" for k in columns.values()),
        ]
        for row in outlook.table.to_dict("records")
    ]
    caption = (
        "The bound as a share of the true percentile: its median, over the range of eight series "
        f"in ten. A safe bound is below the truth: {say.share(outlook.level.confidence)} should be."
    )
    return PageTable(header, rows, caption)


def cautions(outlook: Outlook) -> Iterator[Caution]:
    table, fitted = outlook.table, outlook.fits["converged"].dropna()
    if (short := int(table["unconverged"].sum())) > MANY_UNCONVERGED * len(fitted):
        yield notices.unconverged_series(short, len(fitted))
    if len(refused := table[table["refused"] > 0]):
        counts = [
            f"{row['refused']} of {row['series']} series of {row['n']}"
            for row in refused.to_dict("records")
        ]
        yield Caution.notice(
            "refused_series",
            f"{say.listed(counts)} could not be fitted, for too few failures or too many "
            "covariates.",
            "They count as a bound of zero.",
        )
    stated = outlook.level.confidence
    error = np.sqrt(stated * (1 - stated) / (table["series"] - table["refused"]).clip(1))
    if len(unsafe := table["n"][table["coverage"] < stated - 3 * error]):
        yield Caution.unsafe(
            "low_coverage",
            f"At n = {say.listed([str(each) for each in unsafe])} the bound lies above the true "
            "percentile more often than its confidence allows, so its share flatters it.",
            "The fitted model, or a prior, does not suit this truth.",
        )


def _figures(outlook: Outlook) -> Iterator[Block]:
    truth = outlook.simulator.truth
    canvas = Canvas.of(True, [truth.pilot.diagnostics.converged] if truth.pilot else [])
    yield canvas.picture(
        "bound_share",
        "The median lower bound as a share of the true percentile. Bars hold eight series in ten.",
        plots.bound_share,
        outlook,
    )
    yield canvas.picture(
        "widths",
        "Median widths of the 95% intervals. For the log percentile, 0.1 is a range of about 10%.",
        plots.widths,
        outlook,
    )
    if outlook.raiser:
        yield canvas.picture(
            "departure",
            "How often a report would name the raiser's zone as departing from theory, with the "
            "simulation's standard error.",
            plots.departure,
            outlook,
        )


def _assumptions(outlook: Outlook) -> Iterator[str]:
    simulator, truth = outlook.simulator, outlook.simulator.truth
    model, parts = truth.model, truth.model.parts
    yield f"{notices.design_meaning(outlook.level)}. Strengths are nominal peak stresses."
    shown = model.quantities(model.space.fixed | truth.values)
    medians = [
        f"{name} = {', '.join(map(say.number, np.median(value.numpy(), 0).ravel()))}"
        for name, (value, _) in shown.items()
        if value.numel() and name not in simulator.lot_effects
    ]
    source = "The true values are"
    if truth.pilot:
        source = "Each series draws its truth from the pilot's posterior, whose medians are"
    elif truth.prior:
        source = "Each series draws from the prior what data.truth leaves out. The medians are"
    yield f"{source}: {'; '.join(medians)}."
    if truth.prior:
        yield f"Each series is fitted with the prior. {' '.join(truth.prior.statements())}"
    yield (
        f"Series are simulated with link={parts.link.name}, strength={parts.strength.name} and "
        f"loading={parts.loading.name}, and fitted with link={truth.link.name}. The shape of the "
        "tail is taken as known; task=design allows for other tails, so its value may be lower."
    )
    if not model.stress_is_theory:
        yield "The stress departs from theory as fitted or stated, and that is taken as known."
    if names := model.context.covariate_names:
        yield f"Each series samples its covariates afresh: {say.listed(names)}."
    if len(model.sizes) > 1:
        yield f"The sizes keep their proportions. The percentile is for {simulator.size.label}."
    if simulator.lot_count:
        yield f"Each series comes from {say.counted(simulator.lot_count, 'new lot')} (plan.lots)."
    if np.isfinite(truth.limits).any():
        yield (
            "Tests stop at the pilot's proof loads."
            if truth.pilot
            else "Tests stop at data.proof_stress."
        )
    if outlook.raiser:
        yield (
            f"The raiser fills one of {len(model.context.zones)} zones, the others follow theory, "
            f"and stress={outlook.raiser[1]} looks for it."
        )
