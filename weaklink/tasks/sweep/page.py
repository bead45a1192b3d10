"""The report across a sweep's jobs."""

from collections.abc import Iterator, Sequence
from urllib.parse import quote

import numpy as np

from weaklink.report import notices, scores
from weaklink.report import wording as say
from weaklink.report.document import Alert, Block, Cell, Page, PageTable, Section
from weaklink.report.plots import estimates, zones
from weaklink.report.plots.canvas import MARKERS, Canvas
from weaklink.report.plots.estimates import MOST_PANELS, main_parameters
from weaklink.tasks.sweep.jobs import Sweep, SweepJob

MOST_IN_TERMINAL = 12
Jobs = Sequence[SweepJob]


def page(sweep: Sweep, rerun: str) -> Page:
    jobs = sweep.jobs
    fitted = [job for job in jobs if job.metrics]
    alerts = list(_alerts(sweep, fitted))
    canvas = Canvas.of(any(map(_synthetic, fitted)), list(map(_converged, fitted)))
    sections = [Section("Jobs", [_overview(jobs)])]
    if fitted:
        sections += [
            Section("Design values", [_design(fitted)]),
            Section("Held-out scores", list(_held_out(fitted))),
            Section("Estimates", list(_estimates(fitted, canvas))),
            Section("Stress profiles", list(_profiles(fitted, canvas))),
        ]
    sections.append(notices.rerun_section(rerun))
    done = [job for job in jobs if job.error is None]
    tally = f"{len(done)} of {say.counted(len(jobs), 'job')} finished."
    lines = say.capped([_line(job) for job in done], MOST_IN_TERMINAL, "sweep.csv")
    summary = [*notices.lines(alerts), tally, *(f"  {line}" for line in lines)]
    return Page("Sweep", tally, alerts, sections, summary)


def _converged(job: SweepJob) -> bool:
    return bool(job.metrics["diagnostics"]["converged"])


def _synthetic(job: SweepJob) -> bool:
    return bool(job.metrics.get("synthetic"))


def _name(job: SweepJob) -> str:
    return f"Job {job.number}" + (f" ({job.label})" if job.settings else "")


def _numbers(jobs: Jobs) -> str:
    return f"Job{'s' * (len(jobs) > 1)} {say.listed([str(job.number) for job in jobs], 20)}"


def _title(job: SweepJob) -> Cell:
    text = f"{job.number}: {job.label}" if job.settings else job.label
    return Cell(text, "" if _converged(job) else "NOT converged")


def _alerts(sweep: Sweep, fitted: Jobs) -> Iterator[Alert]:
    if failed := [job for job in sweep.jobs if job.error is not None]:
        reasons = [f"{_name(job)}: {job.error}" for job in failed]
        title = f"{len(failed)} of {say.counted(len(sweep.jobs), 'job')} failed."
        yield Alert("danger", title, say.capped(reasons, MOST_IN_TERMINAL, "the table of jobs"))
    if synthetic := [job for job in fitted if _synthetic(job)]:
        some = [] if len(synthetic) == len(fitted) else [f"This applies to: {_numbers(synthetic)}."]
        yield Alert("note", notices.SYNTHETIC.title, some)
    if not sweep.same_data:
        title = "The jobs did not all read the same data, so their scores cannot be compared."
        yield Alert("caution", title, ["Other covariates or zones count as other data."])


def _line(job: SweepJob) -> str:
    if not job.metrics:
        return f"{_name(job)}: done"
    design, held_out = job.metrics["design_value"], job.metrics.get("held_out", {})
    bound = say.with_unit(say.lower_bound(design["lower_bound"]), design["unit"])
    found = [f"lower bound {bound} ({_basis(job)})"]
    found += [
        f"held-out {scores.TITLES[name]} {say.number(held_out[name])}"
        for name in ("brier", "rmse")
        if name in held_out
    ]
    return f"{_name(job)}: {', '.join(found)}{'' if _converged(job) else ', NOT converged'}"


def _basis(job: SweepJob) -> str:
    design = job.metrics["design_value"]
    return f"{say.share(design['content'])} / {say.share(design['confidence'])}"


def _overview(jobs: Jobs) -> PageTable:
    rows: list[list[str | Cell]] = []
    for job in jobs:
        # Not every task writes a report, so a job without metrics links to its folder.
        place = f"{job.folder}/{'report.html' if job.metrics else ''}"
        if job.error is not None:
            status, link = Cell("FAILED", job.error), Cell("")
        else:
            state = "converged" if job.metrics and _converged(job) else "NOT converged"
            status = Cell(state) if job.metrics else Cell("done", "its task gives no metrics")
            link = Cell(place, link=f"./{quote(place, errors='surrogateescape')}")
        rows.append([_name(job), status, link])
    return PageTable(["Job and settings", "Status", "Results"], rows, words=3)


def _design(jobs: Jobs) -> PageTable:
    designs = [job.metrics["design_value"] for job in jobs]
    peak = any(each["peak_stress"]["lower_bound"] != each["lower_bound"] for each in designs)
    load = any(each["load"] for each in designs)
    rows: list[list[str | Cell]] = []
    for job, design in zip(jobs, designs, strict=True):
        values = [(design, design["unit"])] + [(design["peak_stress"], design["unit"])] * peak
        cells = [
            Cell(
                say.with_unit(say.lower_bound(value["lower_bound"]), unit),
                f"estimate {say.number(value['estimate'])}",
            )
            if value
            else Cell(say.ABSENT)
            for value, unit in values + [(design["load"], design.get("load_unit"))] * load
        ]
        rows.append([_title(job), _basis(job), *cells])
    unknown = any(each["load"] and not each.get("load_unit") for each in designs)
    bounds = ["Recorded strength"] + ["Nominal peak stress"] * peak + ["Load"] * load
    return PageTable(
        ["Job", "Content / confidence", *(f"{name}, lower bound" for name in bounds)],
        rows,
        notices.NO_STANDARD + f" {notices.UNKNOWN_LOAD_UNIT}" * unknown,
    )


def _held_out(jobs: Jobs) -> Iterator[Block]:
    found = [(job, job.metrics["held_out"]) for job in jobs if "held_out" in job.metrics]
    if not found:
        return
    names = [name for name in scores.TITLES if any(name in own for _, own in found)]
    rows = []
    for job, own in found:
        short = own["unconverged_folds"]
        folds = f"{own['folds']} folds" + f", {short} NOT converged" * bool(short)
        texts = (scores.shown(name, own.get(name), own.get(f"{name}_se")) for name in names)
        rows.append([Cell(_title(job).text, folds), *map(scores.stacked, texts)])
    yield PageTable(
        ["Job", *(scores.TITLES[name] for name in names)],
        rows,
        f"{scores.DIRECTIONS} Jobs share their folds unless the data or a cv key was swept. To "
        "tell a real difference from noise, use task=cv or task=compare.",
    )


def _estimates(jobs: Jobs, canvas: Canvas) -> Iterator[Block]:
    summaries = [(job, job.summary) for job in jobs if job.summary is not None]
    names = main_parameters(name for _, summary in summaries for name in summary.index)
    if not names:
        return
    aligned = [summary.reindex(names) for _, summary in summaries]
    # One swept key with short values makes a better axis than the job numbers.
    keys = list(jobs[0].settings)
    values = [" ".join(job.settings.values()) for job, _ in summaries]
    by_value = len(keys) == 1 and max(map(len, values)) <= 10
    yield canvas.picture(
        "estimates",
        "Medians and 95% intervals by job."
        + (f" The first {MOST_PANELS} of {len(names)}." if len(names) > MOST_PANELS else ""),
        estimates.small_multiples,
        {
            name: np.transpose([own.loc[name, ["q2.5", "median", "q97.5"]] for own in aligned])
            for name in names[:MOST_PANELS]
        },
        values if by_value else [str(job.number) for job, _ in summaries],
        keys[0] if by_value else "Job",
    )
    rows = [
        [_title(job), *map(scores.stacked, map(say.plus_minus, own["mean"], own["sd"]))]
        for (job, _), own in zip(summaries, aligned, strict=True)
    ]
    yield PageTable(["Job", *names], rows, "Mean ± SD. sweep.csv has every parameter.")


def _profiles(jobs: Jobs, canvas: Canvas) -> Iterator[Block]:
    traces = [
        zones.Trace(
            _title(job).text,
            tuple(own["zones"]),
            tuple(own["midpoints"]),
            np.array([own["q2.5"], own["median"], own["q97.5"]], dtype=float),
            np.array(own["theory"], dtype=float),
        )
        for job in jobs
        if len((own := job.metrics["stress_profile"])["zones"]) > 1
    ]
    if not traces:
        return
    most = len(MARKERS)
    yield canvas.picture(
        "stress_profiles",
        "Each job's profile, relative to its geometric mean, with 95% intervals where it was "
        "learned." + (f" The first {most} jobs of {len(traces)}." if len(traces) > most else ""),
        zones.profiles,
        traces[:most],
        all(job.metrics["stress_profile"].get("named") for job in jobs),
    )
