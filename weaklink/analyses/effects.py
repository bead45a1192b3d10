"""What defects cost, and where the stress departs from theory."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from weaklink.analyses.conditions import setting_label
from weaklink.analyses.interactions import fitted_terms
from weaklink.inference.posterior import Posterior
from weaklink.model.arrays import Array, Flags
from weaklink.model.model import Model

# With more settings of its partners than this, an effect is given at three of them.
MOST_SETTINGS = 24
USUAL_INTERVAL, BAND = 0.95, (0.025, 0.5, 0.975)


def band_of(level: float) -> tuple[float, float, float]:
    """The quantiles of a central interval, with the median between them."""
    return (1 - level) / 2, 0.5, (1 + level) / 2


@dataclass(frozen=True)
class Interval:
    """A posterior median with its central interval, whose probability is `level`."""

    low: float
    median: float
    high: float
    level: float = USUAL_INTERVAL

    @classmethod
    def of(cls, draws: Array, level: float = USUAL_INTERVAL) -> "Interval":
        low, median, high = np.quantile(draws, band_of(level)).tolist()
        return cls(low, median, high, level)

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
    where: the setting of other covariates that it holds at, if it interacts with them.
    """

    name: str
    whole_specimen: bool
    step: float
    per_step: Interval
    reference: str | None = None
    of_point_flaw: bool = False
    words: str | None = None
    where: str = ""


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
    departs: Flags | None = None
    origin: str | None = None


def _percent(log_ratio: Array, level: float = USUAL_INTERVAL) -> Interval:
    return Interval.of(100 * np.expm1(np.minimum(log_ratio, 50)), level)


def covariate_effects(posterior: Posterior, level: float = USUAL_INTERVAL) -> tuple[Effect, ...]:
    """Each covariate's effect, if the strength model has a `beta` on each; otherwise none."""
    model, specimens = posterior.model, posterior.model.specimens
    names = model.context.covariate_names
    if posterior.draws.labels.get("beta") != names:
        return ()
    effects = []
    for column, name in enumerate(names):
        listed, step = bool(model.context.from_defects[column]), _typical_step(model, column)
        whole = not (listed or model.context.varies_by_zone[column])
        reference, *_ = specimens.levels.get(specimens.listed_as[name], [None])
        words = model.parts.material.words(name)
        for where, slope in _slopes(posterior, column):
            change = _percent(slope * step, level)
            effects.append(Effect(name, whole, step, change, reference, listed, words, where))
    return tuple(effects)


def _typical_step(model: Model, column: int) -> float:
    specimens, amounts = model.specimens, model.specimens.covariates[..., column]
    if model.context.from_defects[column] and specimens.defects:
        sizes = np.abs(specimens.defects.measurements[specimens.covariate_names[column]])
        return float(f"{np.median(sizes[sizes > 0]):.2g}")
    if amounts.min() == 0 and np.all(amounts == amounts.round()) and amounts.max() <= 20:
        return 1.0
    return float(f"{np.median(amounts[amounts > 0]) if amounts.min() == 0 else amounts.std():.2g}")


def _slopes(posterior: Posterior, column: int) -> Iterator[tuple[str, Array]]:
    """Draws of a covariate's slope, at each tested setting of those that it interacts with."""
    specimens, beta = posterior.model.specimens, posterior.draws.flat("beta")[:, column]
    names, listed = specimens.covariate_names, specimens.listed_as
    name, terms = names[column], fitted_terms(specimens, posterior.model.parts.strength)
    partners = dict.fromkeys(listed[x] for term in terms if name in term for x in term if x != name)
    if not partners:
        yield "", beta
        return
    settings = specimens.covariates[:, 0, [listed[each] in partners for each in names]]
    rows = np.unique(settings, axis=0, return_index=True)[1]
    if len(rows) > MOST_SETTINGS:
        rows = rows[np.linspace(0, len(rows) - 1, 3).astype(int)]
    for row in rows:
        own = dict(zip(names, specimens.covariates[row, 0], strict=True)) | {name: 1.0}
        weights = [math.prod(own[each] for each in term) * (name in term) for term in terms]
        slope = beta + posterior.draws.flat("interaction") @ weights
        yield setting_label(specimens, list(partners), specimens.covariates[row, 0]), slope


def stress_profiles(posterior: Posterior) -> list[Profile]:
    """The stress profile, or one for each origin."""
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
