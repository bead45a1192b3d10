"""A fit under a law of damage, seen as if every specimen had been loaded for the same time."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from weaklink import rounding, units
from weaklink.analyses.at_draws import once_per_fit
from weaklink.caution import Caution
from weaklink.inference.posterior import Posterior
from weaklink.model.arrays import Array
from weaklink.model.building import build_model
from weaklink.model.data.specimens import History
from weaklink.model.interfaces.damage import require_law
from weaklink.model.parameters import Values, as_tensor


def posterior_at_duration(posterior: Posterior, seconds: float | None = None) -> Posterior:
    """The same draws, whose strengths are for a steady load of this duration.

    With None they are for the median test, or stay as they are if they have been brought to one
    history already. Each tested strength becomes its equivalent at the law's median parameters, so
    that checks and figures can set the tests beside the model. Without a law, nothing changes.
    """
    model = posterior.model
    if seconds is not None:
        require_law(model.parts.damage, "design.duration")
    if not model.timing:
        return posterior
    history = model.timing.history if seconds is None else History(0.0, seconds)
    if model.specimens.history == history:
        return posterior
    return _converted_to_history(posterior, history)


@once_per_fit
def _converted_to_history(posterior: Posterior, history: History) -> Posterior:
    model = posterior.model
    logs = log_equivalents(posterior) - model.log_severity(typical_law(posterior), history).numpy()
    alike = replace(model.specimens, strength=np.exp(logs), withstood=None, history=history)
    sampled = posterior.sampled_model or model
    return replace(posterior, model=build_model(model.parts, alike), sampled_model=sampled)


def typical_law(posterior: Posterior) -> Values:
    """The damage component's values, each at its posterior median."""
    model, draws = posterior.model, posterior.values(len(posterior))
    own = model.declared["damage"].keys() & model.space.free.keys()
    return model.space.fixed | {name: draws[name].median(0).values for name in own}


def typical_severity(posterior: Posterior, ramp: ArrayLike, held: ArrayLike) -> Array:
    """The log of the equivalent stress over the peak stress, for tests of these seconds."""
    damage = posterior.model.parts.damage
    return damage.log_severity(typical_law(posterior), as_tensor(ramp), as_tensor(held)).numpy()


def severity_of_a_year(posterior: Posterior) -> float:
    return typical_severity(posterior, [0.0], [units.convert(1, "year", "s")]).item()


def log_equivalents(posterior: Posterior) -> Array:
    """The log equivalent stress (n,) at which each test ended, under the typical law."""
    model = posterior.model
    assert model.timing
    return np.log(model.specimens.strength) + typical_severity(posterior, *model.timing)


def steady_seconds(posterior: Posterior, ramp: Array, held: Array) -> Array:
    """The times at a steady peak stress that do the damage of these histories, typically."""
    damage, law = posterior.model.parts.damage, typical_law(posterior)
    severity = damage.log_severity(law, as_tensor(ramp), as_tensor(held))
    return damage.log_life(law, severity).exp().numpy()


def duration_extrapolation_cautions(
    posterior: Posterior, duration: float | None
) -> Iterator[Caution]:
    """A notice if the load lasts longer than any test of this fit did."""
    model = posterior.model
    if duration and model.timing and duration > (longest := model.timing.longest_test):
        yield Caution.notice(
            "beyond_longest_test",
            f"The load lasts {rounding.times(duration / longest)} as long as the longest test, "
            f"{rounding.duration(longest)}.",
            "The bound allows for the doubt about the law's parameters, but not about the law.",
        )
