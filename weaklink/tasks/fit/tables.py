"""A fit's tables of parameters, diagnostics and scores."""

from collections.abc import Iterator, Mapping

from weaklink.inference import diagnostics as limits
from weaklink.inference.posterior import Posterior
from weaklink.report import scores as score
from weaklink.report import wording as say
from weaklink.report.document import Block, Cell, Heading, PageTable, Text
from weaklink.report.scores import TITLES, ours, scale
from weaklink.tasks.fit.assessment import Assessment, FitResult, Published

MEANINGS = {
    "mu": "log strength with every covariate at zero",
    "sigma_theta": "scatter between specimens, in log strength",
    "beta": "change in log strength per unit",
    "interaction": "further change in log strength where these meet",
    "log_psi": "log of the relative stress",
    "gamma": "spline coefficient",
    "sigma_gamma": "spread of the spline about its prior",
    "k": "how sharply failure picks the weakest zone",
    "sigma_zone": "scatter from unseen flaws, in log strength",
    "weibull_modulus": "1 / sigma_zone",
    "mu_defect": "log characteristic strength of a defect with every measurement at zero",
    "position_sd": "scatter of a break about the defect that started it",
    "share": "of a defect's cost that each adjacent zone bears",
    "exponent": "power to which the theory profile is raised",
    "raiser": "height of a stress raiser, in log stress",
    "sigma_batch": "scatter between lots, in log strength",
    "batch_effect": "a lot's shift in log strength",
}
OF_ZONES = ("chi2", "kl", "brier", "hit_rate", "top2_rate")


def design_table(assessment: Assessment) -> PageTable:
    """The design value of each size."""
    designs, model = assessment.design.by_size, assessment.posterior.model
    load = any(each.load for each in designs)
    rows: list[list[str | Cell]] = [
        [
            each.size.label,
            str(len(each.size.rows)),
            *(
                Cell(say.lower_bound(value.lower_bound), f"estimate {say.number(value.estimate)}")
                if value
                else say.ABSENT
                for value in [each.peak_stress or each.strength, *[each.load] * load]
            ),
        ]
        for each in designs
    ]
    header = ["Size", "Specimens", say.titled("Peak stress, lower bound", model.unit)]
    shown = sum(len(each.size.rows) > 0 for each in designs)
    some = f" These are {shown} of {len(model.sizes)}." if shown < len(model.sizes) else ""
    return PageTable(
        header + [say.titled("Load, lower bound", model.specimens.load_unit)] * load,
        rows,
        f"Specimens with nearly the same dimensions count as one size, at their medians.{some}",
    )


def parameter_blocks(posterior: Posterior, published: Published | None) -> Iterator[Block]:
    summary, estimates = posterior.summary(), published.estimates if published else {}
    beside = any(name in estimates for name in summary.index)
    mixing = posterior.draws.mixing is not None
    meanings = dict(MEANINGS)
    if posterior.model.specimens.zones.named:
        meanings["log_psi"] = "log of the mode's relative severity"
    for component in posterior.model.components:
        meanings |= component.parameter_meanings()
    rows = []
    for name, row in summary.iterrows():
        cells: list[str | Cell] = [Cell(name, meanings.pop(name.partition("[")[0], ""))]
        cells += [say.to_precision(row[key], row["sd"]) for key in ("mean", "sd", "q2.5", "q97.5")]
        if mixing:
            cells += [f"{row['ess_bulk']:.0f}", f"{row['r_hat']:.3f}"]
        if beside:
            cells.append(_published(estimates[name]) if name in estimates else "")
        rows.append(cells)
    header = ["Parameter", "Mean", "SD", "2.5%", "97.5%"]
    header += ["Bulk ESS", "R-hat"] * mixing + ["Published, real data: mean ± SD"] * beside
    yield PageTable(header, rows, "Logs are natural logs. summary.csv has every digit.")
    if published:
        yield Text(
            f"Published figures: {published.source}. They refer to the paper's own model and zone "
            "edges, and are shown for comparison only; 95% intervals are beneath.",
            minor=True,
        )


def _published(estimate: tuple[float, float, float, float]) -> Cell:
    mean, sd, low, high = estimate
    interval = f"{say.to_precision(low, sd)} to {say.to_precision(high, sd)}"
    return Cell(say.plus_minus(mean, sd), interval)


def diagnostics_table(posterior: Posterior) -> PageTable:
    found, (chains, draws) = posterior.diagnostics, posterior.draws.shape
    measures = (
        ("Largest R-hat", found.max_r_hat, ".3f", f"at most {limits.MAX_R_HAT}"),
        ("Smallest bulk ESS", found.min_ess_bulk, ".0f", f"at least {limits.MIN_ESS}"),
        ("Smallest tail ESS", found.min_ess_tail, ".0f", f"at least {limits.MIN_ESS}"),
        ("Pareto k", found.pareto_k, "z.2f", f"at most {limits.MAX_PARETO_K}"),
        (
            "Divergent draws",
            None if found.approximate else found.divergences,
            "d",
            f"under {say.share(limits.MAX_DIVERGENT_SHARE)}",
        ),
        (
            "Draws cut short",
            found.max_depth_hits or None,
            "d",
            "they cost ESS alone: raise inference.max_tree_depth",
        ),
    )
    rows = [["Converged", "yes" if found.converged else "NO", ""]]
    rows += [[name, f"{v:{form}}", need] for name, v, form, need in measures if v is not None]
    made = f"{len(posterior)} draws from an approximation, to which R-hat and ESS do not apply"
    caption = (
        f"inference={posterior.inference.name}, seed {posterior.seed}: "
        f"{made if found.approximate else f'{chains} chains of {draws} draws'}; "
        f"{say.counted(found.attempts, 'attempt')}, {found.seconds:.1f} s. Convergence says that "
        "the model was computed properly, not that it suits the data."
    )
    return PageTable(["Diagnostic", "Found", "Needed"], rows, caption)


def _theirs(scores: Mapping[str, float], name: str) -> str:
    if name not in scores:
        return say.ABSENT
    return f"{scores[name] * scale(name):.{1 if scale(name) > 1 else 4}f}"


def score_blocks(result: FitResult) -> Iterator[Block]:
    held_out, published = result.held_out, result.published
    # These would be perfect whatever the model.
    zones = len(result.assessment.posterior.model.specimens.zones)
    trivial = {1: OF_ZONES, 2: ("top2_rate",)}.get(zones, ())
    scores = {name: each for name, each in result.assessment.scores.items() if name not in trivial}
    columns = {"In-sample": [ours(scores, name) for name in scores]}
    caption = (
        "± one standard error. In-sample scores flatter a model, since it has seen the answers."
    )
    if held_out:
        columns[f"Held out ({held_out.folds} folds)"] = [ours(held_out.scores, n) for n in scores]
        caption += " Held-out scores predict specimens that the fit had not seen."
        if published and published.held_out:
            columns["Published, held out (real data)"] = [
                _theirs(published.held_out, name) for name in scores
            ]
    else:
        caption += " For held-out scores, add cv.with_fit=true."
    names = [Cell(TITLES[name], score.MEANINGS[name]) for name in scores]
    yield PageTable(["Score", *columns], list(zip(names, *columns.values(), strict=True)), caption)
    yield from _baseline_blocks(result)


def _baseline_blocks(result: FitResult) -> Iterator[Block]:
    baseline, published = result.baseline, result.published
    if baseline is None:
        return
    names = [n for n in OF_ZONES if n in baseline.scores] or list(baseline.scores)
    rows: list[list[str | Cell]] = []
    for role, fit in (("This fit", result.assessment), ("Baseline", baseline)):
        model = fit.posterior.model
        note = "synthetic data" if model.specimens.synthetic else "your data"
        note += "" if fit.posterior.diagnostics.converged else "; NOT converged"
        title = Cell(f"{role}: stress={model.parts.stress.name}", note)
        rows.append([title, *(ours(fit.scores, name) for name in names)])
    caption = "In-sample, so the more flexible profile has an edge. task=compare is the fair test."
    if published:
        for role, scores in (("model", published.scores), ("baseline", published.baseline_scores)):
            if scores:
                title = Cell(f"Published {role}", "the paper's real data")
                rows.append([title, *(_theirs(scores, name) for name in names)])
        caption += (
            " The published rows refer to the paper's own model and zone edges, so they are not "
            "expected to match."
        )
    yield Heading("Against the baseline")
    yield PageTable(["Model", *(TITLES[name] for name in names)], rows, caption)
