"""The parameter table, and the diagnostics of the draws behind it."""

from collections.abc import Iterable, Iterator

from weaklink.analyses.published import Published
from weaklink.inference import diagnostics as limits
from weaklink.inference.posterior import Posterior
from weaklink.report import wording as say
from weaklink.report.document import Block, Cell, Table, Text

MEANINGS = {
    "mu": "log strength with every covariate at zero",
    "sigma_theta": "scatter between specimens, in log strength",
    "beta": "change in log strength per unit",
    "log_psi": "log of the relative stress",
    "gamma": "spline coefficient",
    "sigma_gamma": "spread of the spline about its prior",
    "k": "how sharply failure picks the weakest zone",
    "sigma_zone": "scatter from unseen flaws, in log strength",
    "weibull_modulus": "1 / sigma_zone",
    "share": "of a defect's cost that each adjacent zone bears",
    "exponent": "power to which the theory profile is raised",
    "raiser": "height of a stress raiser, in log stress",
    "sigma_batch": "scatter between lots, in log strength",
    "batch_effect": "a lot's shift in log strength",
}
# Parameters that describe the profile or single lots, and would crowd a figure of the others.
DETAIL = ("log_psi", "gamma", "sigma_gamma", "batch_effect")
MOST_PANELS = 12


def family(name: str) -> str:
    return name.partition("[")[0]


def main_parameters(names: Iterable[str]) -> list[str]:
    return [name for name in dict.fromkeys(names) if family(name) not in DETAIL]


def parameter_blocks(posterior: Posterior, published: Published | None) -> Iterator[Block]:
    summary, estimates = posterior.summary(), published.estimates if published else {}
    beside = any(name in estimates for name in summary.index)
    mixing = posterior.draws.mixing is not None
    meanings = dict(MEANINGS)
    if posterior.model.specimens.zones.named:
        meanings["log_psi"] = "log of the mode's relative severity"
    rows = []
    for name, row in summary.iterrows():
        cells: list[str | Cell] = [Cell(name, meanings.pop(family(name), ""))]
        cells += [say.to_precision(row[key], row["sd"]) for key in ("mean", "sd", "q2.5", "q97.5")]
        if mixing:
            cells += [f"{row['ess_bulk']:.0f}", f"{row['r_hat']:.3f}"]
        if beside:
            cells.append(_published(estimates[name]) if name in estimates else "")
        rows.append(cells)
    header = ["Parameter", "Mean", "SD", "2.5%", "97.5%"]
    header += ["Bulk ESS", "R-hat"] * mixing + ["Published, real data: mean ± SD"] * beside
    yield Table(header, rows, "Logs are natural logs. summary.csv has every digit.")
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


def diagnostics_table(posterior: Posterior) -> Table:
    found, (chains, draws) = posterior.diagnostics, posterior.draws.shape
    measures = (
        ("Largest R-hat", found.max_r_hat, ".3f", f"at most {limits.MAX_R_HAT}"),
        ("Smallest bulk ESS", found.min_ess_bulk, ".0f", f"at least {limits.MIN_ESS}"),
        ("Smallest tail ESS", found.min_ess_tail, ".0f", ""),
        ("Pareto k", found.pareto_k, "z.2f", f"at most {limits.MAX_PARETO_K}"),
        (
            "Divergent draws",
            None if found.approximate else found.divergences,
            "d",
            f"under {say.share(limits.MAX_DIVERGENT_SHARE)}",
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
    return Table(["Diagnostic", "Found", "Needed"], rows, caption)
