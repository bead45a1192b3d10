"""The report of a simulation study."""

from collections.abc import Iterator

import pandas as pd

from weaklink.caution import Caution
from weaklink.lazy import special
from weaklink.report import notices
from weaklink.report import wording as say
from weaklink.report.document import Block, Bullets, Page, PageTable, Section
from weaklink.report.plots.canvas import Canvas
from weaklink.tasks.study import plots
from weaklink.tasks.study.cells import FACTORS, Study

NOMINAL = 0.95
SETTING = ["loading", "sigma_theta"]


def binomial_band(datasets: int) -> tuple[float, float]:
    """Where the coverage of true 95% intervals falls, at least 95 times in 100."""
    below = special.bdtr(range(datasets + 1), datasets, NOMINAL)
    least, most = below.searchsorted([0.025, 0.975]) / datasets
    return least, most


def page(study: Study, rerun: str) -> Page:
    table = study.table()
    table[["least", "most"]] = [binomial_band(count) for count in table["datasets"]]
    fits, alerts, lines = _converged(study.estimates), [notices.SYNTHETIC], list(_findings(table))
    if all(fits):
        lines.insert(0, f"All {len(fits)} fits converged.")
    by_setting = study.estimates.groupby(SETTING)
    sections = [
        Section("Findings", [Bullets(lines), _overview(table)]),
        *(
            Section(
                f"{loading.capitalize()}, sigma_theta = {sigma:g}",
                list(_figures(f"{loading}_{sigma:g}", by_setting.get_group((loading, sigma)), own)),
            )
            for (loading, sigma), own in table.groupby(SETTING)
        ),
        notices.rerun_section(rerun),
    ]
    levels = {key: [str(v).removesuffix(".0") for v in table[key].unique()] for key in FACTORS}
    grid = "; ".join(f"{key}: {', '.join(values)}" for key, values in levels.items())
    subtitle = f"{len(fits)} synthetic data sets with known parameters. {grid}."
    return Page("Simulation study", subtitle, alerts, sections, [*notices.lines(alerts), *lines])


def _converged(estimates: pd.DataFrame) -> list[bool]:
    """Whether each data set's fit converged."""
    return estimates.drop_duplicates([*FACTORS, "dataset"])["converged"].tolist()


def _where(row: pd.Series) -> str:
    return (
        f"{row['parameter']} ({row['loading']}, n = {row['n']}, "
        f"sigma_theta = {row['sigma_theta']:g}, k = {row['k']:g})"
    )


def _findings(table: pd.DataFrame) -> Iterator[str]:
    covered = (table["coverage"] * table["datasets"]).sum() / table["datasets"].sum()
    yield f"The 95% intervals held the true value {covered:.1%} of the time."
    under, over = table["coverage"] < table["least"], table["coverage"] > table["most"]
    yield (
        f"Of {len(table)} pairs of cell and parameter, coverage is below its binomial band in "
        f"{under.sum()} and above it in {over.sum()}; chance alone puts up to 2.5% on each side."
    )
    lowest = table.loc[table["coverage"].idxmin()]
    yield f"The lowest coverage is {lowest['coverage']:.0%}, for {_where(lowest)}."
    worst = table.loc[(table["bias"].abs() / table["rmse"]).fillna(0).idxmax()]
    yield (
        f"Bias is the largest part of the error for {_where(worst)}: "
        f"{say.plus_minus(worst['bias'], worst['bias_se'])}, in an RMSE of "
        f"{say.number(worst['rmse'], 2)}."
    )


def _overview(table: pd.DataFrame) -> PageTable:
    def spread(values: pd.Series) -> str:
        return " to ".join(dict.fromkeys(say.number(v, 2) for v in (values.min(), values.max())))

    rows = [
        [
            name,
            loading,
            spread(own["bias"]),
            spread(own["rmse"]),
            f"{own['coverage'].mean():.1%}",
            f"{(own['coverage'] < own['least']).sum()} of {len(own)}",
        ]
        for (loading, name), own in table.groupby(["loading", "parameter"], sort=False)
    ]
    header = ["Parameter", "Loading", "Bias", "RMSE", "Mean coverage", "Cells below the band"]
    return PageTable(header, rows, "Ranges are over the cells. study.csv has each cell.", words=2)


def _figures(name: str, estimates: pd.DataFrame, table: pd.DataFrame) -> Iterator[Block]:
    canvas = Canvas.of(True, _converged(estimates))
    yield canvas.picture(
        f"bias_{name}",
        "Posterior mean less the truth. Boxes hold the middle half of the data sets, with the "
        "median marked; k rises from left to right within each n.",
        plots.bias,
        estimates,
    )
    yield canvas.picture(
        f"rmse_{name}", "Root mean square error of the posterior mean.", plots.rmse, table
    )
    yield canvas.picture(
        f"coverage_{name}",
        "How often the 95% interval held the truth. The grey binomial band is where exact "
        f"intervals would usually fall, with {table['datasets'].min()} data sets a cell.",
        plots.coverage,
        table,
    )


def cautions(study: Study) -> list[Caution]:
    fits = _converged(study.estimates)
    return [] if all(fits) else [notices.unconverged_series(fits.count(False), len(fits))]
