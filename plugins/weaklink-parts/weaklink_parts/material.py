"""What a part takes from the tests: flaw populations, draw by draw."""

import math
import warnings
from collections.abc import Mapping
from dataclasses import dataclass
from typing import cast

import numpy as np
from xarray import Dataset

import weaklink
from weaklink.plugin import Caution, InputError, Request, Specimens, wording
from weaklink_parts.options import Kind, PartOptions
from weaklink_parts.refit import refuse_unless_it_carries
from weaklink_parts.tensors import Floats


@dataclass(frozen=True, eq=False)
class Population:
    """modulus, mu (draws,): mu is the log characteristic strength of a unit of the part.

    tested_size: the largest effective size among the specimens.
    scarce: too few of them broke from these flaws to estimate the modulus.
    """

    kind: Kind
    modulus: Floats
    mu: Floats
    origin: str | None = None
    tested_size: float | None = None
    scarce: bool = False

    @property
    def title(self) -> str:
        return f"{self.kind} flaws" + f" '{self.origin}'" * bool(self.origin)


@dataclass(frozen=True, eq=False)
class Carried:
    """spread (draws,): the standard deviation of log strength from one whole part to the next.

    source: where the numbers came from, in a few words.
    """

    populations: tuple[Population, ...]
    spread: Floats
    source: str
    unit: str | None = None
    length_unit: str | None = None
    synthetic: bool = False
    converged: bool = True
    assumptions: tuple[str, ...] = ()
    cautions: tuple[Caution, ...] = ()

    @property
    def is_fitted(self) -> bool:
        return len(self.spread) > 1


def given(options: PartOptions) -> Carried:
    """From `part.weibull`, as a single draw."""
    if options.covariates or options.lot:
        raise InputError("part.covariates and part.lot need a fit, in place of part.weibull.")
    populations = tuple(
        Population(kind, np.array([each["modulus"]]), np.array([math.log(each["scale"])]))
        for kind, each in (options.weibull or {}).items()
    )
    exact = "The Weibull parameters were given, and taken as exact, so no figure here is a bound."
    return Carried(populations, np.zeros(1), "given Weibull parameters", assumptions=(exact,))


def fitted(request: Request, options: PartOptions) -> Carried:
    fit, folder = request.keys.get("fit"), None
    with warnings.catch_warnings(record=True) as on_opening:
        warnings.simplefilter("always", UserWarning)
        if not isinstance(fit, weaklink.Fit):
            fit = weaklink.load(folder := request.fit_folder)
    refuse_unless_it_carries(fit, folder)

    posterior, specimens = fit.posterior["posterior"].to_dataset(), fit.specimens
    effects = [
        _covariates(posterior, specimens, options.covariates or {}),
        _lot(posterior, specimens, options.lot),
        _specimen_effect(posterior),
    ]
    shift = sum(each.shift for each in effects)
    variance = sum(each.sd**2 for each in effects) + np.zeros(len(fit.flaws[0].mu))
    of_the_fit = [*(str(each.message) for each in on_opening), *fit.warnings]
    noun = "synthetic specimen" if specimens.synthetic else "specimen"
    return Carried(
        tuple(
            Population(
                cast(Kind, f.kind), f.modulus, f.mu + shift, f.origin, f.tested_size, f.scarce
            )
            for f in fit.flaws
        ),
        np.sqrt(variance),
        f"a fit to {wording.counted(len(specimens.ids), noun)}",
        fit.unit,
        specimens.units.get("position"),
        specimens.synthetic,
        fit.converged,
        tuple(each.assumption for each in effects if each.assumption),
        (
            *(c for each in effects for c in each.cautions),
            *(Caution.unsafe("of_the_fit", f"Of the fit: {c}") for c in of_the_fit),
        ),
    )


@dataclass(frozen=True)
class _Effect:
    """On the log strength of the whole part, by draw: a known shift, and an unknown one's sd."""

    assumption: str = ""
    shift: Floats | float = 0.0
    sd: Floats | float = 0.0
    cautions: tuple[Caution, ...] = ()


def _draws(posterior: Dataset, name: str) -> Floats:
    return posterior[name].to_numpy().reshape(-1, *posterior[name].shape[2:])


def _covariates(
    posterior: Dataset, specimens: Specimens, given: Mapping[str, float | str]
) -> _Effect:
    names, levels = specimens.covariate_names, specimens.levels
    indicators = {f"{name}={level}": (name, level) for name in levels for level in levels[name][1:]}
    needed = [*(name for name in names if name not in indicators), *levels]
    if given and not needed:
        raise InputError("The fit has no covariates. Leave out part.covariates.")
    if set(given) != set(needed):
        example = ",".join(f"{name}:VALUE" for name in needed)
        raise InputError(
            f"The fit's strength depends on {', '.join(needed)}. Give the part's own value of "
            f"each, and of nothing else: 'part.covariates={{{example}}}'."
        )
    if not needed:
        return _Effect()
    for name, value in given.items():
        if name in levels and value not in levels[name]:
            raise InputError(f"part.covariates: {name} is {value!r}. Give one of {levels[name]}.")
        if name not in levels and isinstance(value, str):
            raise InputError(f"part.covariates: {name} is {value!r}. Give a number.")
    by_level = {column: given[name] == level for column, (name, level) in indicators.items()}
    values = np.array([{**given, **by_level}[name] for name in names], dtype=float)
    tested = specimens.covariates.reshape(-1, len(names))
    beyond = tuple(
        Caution.unsafe(
            "part_covariate_untested",
            f"The part's {name} is {value:g}, outside the tested {low:g} to {high:g}.",
        )
        for name, value, low, high in zip(names, values, tested.min(0), tested.max(0), strict=True)
        if not low <= value <= high
    )
    stated = ", ".join(f"{name} = {value}" for name, value in given.items())
    shift = _draws(posterior, "beta") @ values
    return _Effect(f"Throughout the part, {stated}.", shift, cautions=beyond)


def _lot(posterior: Dataset, specimens: Specimens, lot: str | None) -> _Effect:
    if "batch_effect" not in posterior:
        if lot is not None:
            raise InputError(
                "part.lot needs a fit with strength=batch. Leave it out, or fit again."
            )
        pooled = Caution.unsafe(
            "part_from_pooled_lots",
            "The fit pooled its lots, as if they could not differ.",
            "To carry the scatter between lots, fit with strength=batch.",
        )
        return _Effect(cautions=(pooled,) if len(set(specimens.batch or ())) > 1 else ())
    if lot is None:
        new = "The part is from a new lot, so the scatter between lots is included."
        return _Effect(new, sd=_draws(posterior, "sigma_batch"))
    lots = [str(each) for each in posterior[posterior["batch_effect"].dims[2]].to_numpy()]
    if lot not in lots:
        raise InputError(f"part.lot is '{lot}'. Give one of {lots[:20]}, or none for a new lot.")
    effect = _draws(posterior, "batch_effect")[:, lots.index(lot)]
    return _Effect(f"The part is from the tested lot '{lot}'.", effect)


def _specimen_effect(posterior: Dataset) -> _Effect:
    if "sigma_theta" not in posterior:
        return _Effect()
    shared = "The whole part shares one specimen effect, as each specimen did."
    return _Effect(shared, sd=_draws(posterior, "sigma_theta"))
