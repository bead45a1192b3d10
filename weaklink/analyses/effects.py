"""What defects cost, and where the stress departs from theory."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from weaklink.analyses.checks.predictive import BAND
from weaklink.inference.posterior import Posterior

Array = NDArray[np.float64]


@dataclass(frozen=True)
class Interval:
    """A posterior median with its 95% interval."""

    low: float
    median: float
    high: float

    @classmethod
    def of(cls, draws: Array) -> "Interval":
        return cls(*np.quantile(draws, BAND).tolist())

    @property
    def excludes_zero(self) -> bool:
        return self.low > 0 or self.high < 0


@dataclass(frozen=True)
class Effect:
    """The change in strength, in percent, for one more `step` of a covariate.

    step: a typical amount. For a defect, the median of the amounts above zero (1 for a count);
        for anything else, about one standard deviation.
    whole_specimen: it describes the specimen, and not one zone.
    reference: for a level of a text covariate, the level that it is compared with.
    of_point_flaw: it describes a listed defect, which is a flaw of its own.
    words: what it is, if the material says.
    """

    name: str
    whole_specimen: bool
    step: float
    per_step: Interval
    reference: str | None = None
    of_point_flaw: bool = False
    words: str | None = None


@dataclass(frozen=True, eq=False)
class Profile:
    """Stress relative to its geometric mean over the zones.

    Under a continuous link, it is level with theory on average where theory expects the breaks.

    band: (3, r), its 2.5%, median and 97.5% quantiles. theory: (r,).
    departures: how far each zone lies above theory, in percent; empty if nothing was learned.
    curve_positions, curve_theory: theory between the midpoints, on the same scale.
    departs: (r,), the zones that the data show to depart; None until that has been judged, and
        where the model fails its own check of the failure places.
    origin: the flaw type that it belongs to, if each has its own.
    """

    learned: bool
    band: Array
    theory: Array
    departures: tuple[Interval, ...]
    curve_positions: Array
    curve_theory: Array
    departs: NDArray[np.bool_] | None = None
    origin: str | None = None


def _percent(log_ratio: Array) -> Interval:
    return Interval.of(100 * np.expm1(np.minimum(log_ratio, 50)))


def covariate_effects(posterior: Posterior) -> tuple[Effect, ...]:
    """For strength models with a `beta` on each covariate; otherwise empty."""
    model = posterior.model
    names = model.context.covariate_names
    if posterior.draws.labels.get("beta") != names:
        return ()
    effects = []
    for column, name in enumerate(names):
        amounts, beta = (
            model.specimens.covariates[..., column],
            posterior.draws.flat("beta")[:, column],
        )
        listed = bool(model.context.from_defects[column])
        if listed and model.specimens.defects:
            sizes = np.abs(model.specimens.defects.measurements[name])
            step = float(f"{np.median(sizes[sizes > 0]):.2g}")
        elif amounts.min() == 0 and np.all(amounts == amounts.round()) and amounts.max() <= 20:
            step = 1.0
        else:
            step = np.median(amounts[amounts > 0]) if amounts.min() == 0 else amounts.std()
            step = float(f"{step:.2g}")
        whole = not (listed or model.context.varies_by_zone[column])
        reference, *_ = model.specimens.levels.get(model.specimens.listed_as[name], [None])
        words = model.parts.material.words(name)
        effects.append(Effect(name, whole, step, _percent(beta * step), reference, listed, words))
    return tuple(effects)


def stress_profiles(posterior: Posterior) -> list[Profile]:
    """One, or one for each origin."""
    model, context = posterior.model, posterior.model.context
    learned = model.learns_stress and len(context.zones) > 1
    fixed = model.stress.log_psi(posterior.values(1)).numpy().reshape(1, -1)
    log_psi = posterior.draws.flat("log_psi") if learned else fixed
    origins = model.profile_origins or [None]
    positions = np.linspace(context.zones.edges[0], context.zones.edges[-1], 401)
    profiles = np.split(log_psi, len(origins), 1)
    if learned:
        profiles = [model.levelled(own) for own in profiles]
    return [
        Profile(
            learned=learned,
            band=np.exp(np.quantile(own, BAND, axis=0)),
            theory=np.exp(context.log_theory),
            departures=tuple(map(_percent, (own - context.log_theory).T)) if learned else (),
            curve_positions=positions,
            curve_theory=model.rig.relative_stress(positions) * np.exp(context.log_peak),
            origin=origin,
        )
        for origin, own in zip(origins, profiles, strict=True)
    ]
