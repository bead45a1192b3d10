"""Reasons to doubt a fit, whatever is asked of it."""

from collections.abc import Iterator

import numpy as np

from weaklink.analyses.cautions.biaxial import mixed_rig_cautions
from weaklink.analyses.checks.covariate_tails import covariate_tail_cautions
from weaklink.analyses.checks.flaw_checks import FAILS_BELOW
from weaklink.analyses.checks.predictive import Checks
from weaklink.analyses.conditions import case_codes
from weaklink.analyses.flaw_populations import flaw_populations
from weaklink.analyses.interactions import interaction_cautions
from weaklink.caution import Caution
from weaklink.inference.diagnostics import Diagnostics
from weaklink.inference.posterior import Posterior
from weaklink.model.data.intervals import exact_breaks
from weaklink.model.model import Model
from weaklink.reading.grid import quote

FEW_SPECIMENS = 20
# So few different loads were probably set by the lab.
SET_LOADS = 8


def data_cautions(model: Model) -> Iterator[Caution]:
    """The cautions that need no fit."""
    specimens, parts = model.specimens, model.parts
    yield from specimens.cautions
    yield from _strength_cautions(model)
    yield from _place_cautions(model)
    yield from _pooling_cautions(model)
    yield from interaction_cautions(specimens, parts.strength)
    yield from model.data_cautions()
    loadings = [size.rig.loading for size in model.sizes]
    others = [each for each in parts.by_kind.values() if each is not parts.loading]
    for component in (*others, *loadings):
        yield from component.data_cautions(specimens)


def _strength_cautions(model: Model) -> Iterator[Caution]:
    specimens = model.specimens
    broken = specimens.strength[~specimens.censored]
    if len(broken) < FEW_SPECIMENS:
        yield Caution.unsafe(
            "few_specimens",
            f"Only {len(broken)} specimens broke.",
            "The intervals are wide, and the lower tail rests on the assumed shape of the scatter, "
            "which so few cannot check.",
        )
    if specimens.held_for is not None and specimens.held_for.any():
        return  # The lab chose these stresses, so they are bound to repeat.
    # Steps of load tie by design.
    exact = exact_breaks(specimens)
    if len(broken := specimens.strength[exact]) < 3:
        return
    values, tied = np.unique(broken, return_counts=True)
    if len(values) <= len(broken) / 3:
        yield Caution.unsafe(
            "coarse_strengths",
            f"The {len(broken)} strengths take only {len(values)} different values.",
            "If they were rounded or capped, the scatter and the design value may be wrong.",
        )
    elif specimens.dimensions:
        # Each specimen's own dimensions hide the ties among loads.
        per_load = model.rigs.stress_per_load[exact]
        loads = np.unique(np.log(broken / per_load).round(9))
        if np.isfinite(loads).all() and len(loads) <= min(len(broken) / 3, SET_LOADS):
            yield Caution.unsafe(
                "coarse_strengths",
                f"The {len(broken)} loads take only {len(loads)} different values.",
                "If they were held until failure, name the times in data.held_for. If they were "
                "rounded or capped, the scatter and the design value may be wrong.",
            )
    # Rounding makes ties too, but fewer at the highest value than at the next.
    if len(values) > 1 and tied[-1] > max(2, tied[-2]) and values[-1] == specimens.strength.max():
        yield Caution.unsafe(
            "tied_at_top",
            f"{tied[-1]} specimens that count as broken share the highest strength, "
            f"{values[-1]:g}.",
            "If they survived a proof load or the machine's limit, mark them with yes in a column "
            "named 'censored': as it stands, the scatter and the design value may be wrong.",
        )


def _place_cautions(model: Model) -> Iterator[Caution]:
    specimens, counts = model.specimens, model.specimens.failures_per_zone
    if len(counts) > 1 and (model.has_zones or not model.parts.stress.is_theory()):
        if np.count_nonzero(counts) == 1:
            yield Caution.notice(
                "one_failure_zone",
                f"Every located failure is in zone {specimens.zones.labels[counts.argmax()]}.",
                "The data show only that the other zones are less critical; by how much comes from "
                "the prior.",
            )
        if not counts.any():
            yield Caution.notice(
                "no_failure_zone",
                "No failure zone is known, so the data say next to nothing about the stress "
                "profile.",
            )
    if model.peak_differs and not specimens.synthetic:
        yield Caution.unsafe(
            "strength_at_break",
            f"Each strength is read as {model.strength_at_break}.",
            "If yours are moduli of rupture, computed from the failure load at the peak section, "
            "set data.strength_at=peak: as it stands, loads and peak stresses would be overstated.",
        )


def _pooling_cautions(model: Model) -> Iterator[Caution]:
    if groups := model.specimens.group:
        cases = case_codes(model)
        if len(set(zip(cases, groups, strict=True))) > len(set(cases)):
            yield Caution.unsafe(
                "pooled_groups",
                "Only task=design treats each data.group by itself. This fit POOLS them, so its "
                "bound holds for none.",
                "List the column in data.covariates, or choose one with data.where.",
            )
    strength, lots = model.parts.strength, len(model.context.batches)
    if lots > 1 and not strength.allows_for_lots():
        yield Caution.unsafe(
            "ignored_lots",
            f"The specimens come from {lots} lots, but strength={strength.name} treats them as "
            "independent, so the bounds may be too narrow.",
            "Try strength=batch.",
        )


def sampling_cautions(diagnostics: Diagnostics) -> Iterator[Caution]:
    if not diagnostics.converged:
        remedy = (
            "What to do: raise inference.draws and inference.warmup; if draws diverged, raise "
            "inference.target_accept to 0.95 or more. If that fails, try a simpler model."
        )
        if diagnostics.approximate:
            remedy = "Fit again with inference=nuts or inference=hmc."
        yield Caution.unsafe(
            "not_converged",
            f"The fit did not converge. {' '.join(diagnostics.problems)} "
            f"Attempts made: {diagnostics.attempts}.",
            remedy,
        )
    if diagnostics.approximate:
        yield Caution.unsafe(
            "approximation",
            "The numbers come from an approximation (SVI), which often understates uncertainty.",
            "Confirm them with inference=nuts or inference=hmc.",
        )


def draw_cautions(posterior: Posterior) -> Iterator[Caution]:
    """The cautions that the draws of the parameters show at once."""
    yield from posterior.model.fit_cautions(posterior.values(len(posterior)))
    yield from mixed_rig_cautions(posterior)
    for each in flaw_populations(posterior):
        yield from origin_cautions(each.origin, each.failures, each.scarce)


def origin_cautions(origin: str | None, failures: int, scarce: bool) -> Iterator[Caution]:
    """Warns of a type of flaw to which few failures, or none, are traced."""
    if scarce:
        yield Caution.unsafe(
            "scarce_origin",
            f"Too few failures are traced to {quote(origin or '')} ({failures}) to estimate its "
            "modulus or its strength.",
            "The tests give only a lower bound on that strength, and say next to nothing of such "
            "flaws in another size.",
        )
    elif origin and not failures:
        yield Caution.unsafe(
            "untraced_origin",
            f"No failure is traced to {quote(origin)}, so its modulus and strength may belong to "
            "another type of flaw.",
            "Find the origins of some specimens before you use either figure, or before you carry "
            "the fit to another size.",
        )


def check_cautions(checks: Checks) -> Iterator[Caution]:
    if checks.weak_tail_p < FAILS_BELOW:
        yield Caution.unsafe(
            "weak_specimen",
            "The weakest specimen is weaker than the model expects, so the design value may be "
            "too high.",
            "Check that row, and try task=design, which weighs other tails.",
        )
    if checks.strength_p < FAILS_BELOW:
        yield Caution.unsafe(
            "strengths_misfit",
            "The model does not reproduce the spread of the strengths.",
            "Try task=compare.",
        )
    if checks.zone_p < FAILS_BELOW:
        yield Caution.unsafe(
            "places_misfit",
            "The model does not reproduce where the specimens broke.",
            "Check the loading, or learn the profile with stress=bspline or stress=zones. "
            "link=weibull needs no zones and no k.",
        )
    yield from covariate_tail_cautions(checks.along_covariates)
    yield from (each.sentence for each in checks.of_flaws if isinstance(each.sentence, Caution))
