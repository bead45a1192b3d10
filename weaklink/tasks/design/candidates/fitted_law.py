"""A fitted law of damage, as far as the analyses of strengths alone need it."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from weaklink.analyses.duration import log_equivalents, typical_law
from weaklink.inference.posterior import Posterior
from weaklink.model.arrays import Array, Indices
from weaklink.model.data.specimens import History, Specimens
from weaklink.model.interfaces.damage import Damage
from weaklink.model.parameters import Values, as_tensor

DRAWS, MOST_TESTS = 4000, 200


@dataclass(frozen=True, eq=False)
class FittedLaw:
    """A law of damage, which turns each test into a strength for one time under load.

    typical, draws: the law's values. times: (2, n), each test's ramp and hold.
    log_equivalents: (n,), of the tests, under the typical values.
    history: that of the design value: the `duration` that was asked, or the median test.
    """

    damage: Damage
    typical: Values
    draws: Values
    times: Array
    log_equivalents: Array
    history: History
    duration: float | None

    @classmethod
    def of(cls, posterior: Posterior, duration: float | None) -> FittedLaw | None:
        model = posterior.model
        if not (timing := model.timing):
            return None
        return cls(
            model.parts.damage,
            typical_law(posterior),
            {k: v for k, v in posterior.values(DRAWS).items() if k in model.declared["damage"]},
            np.array(timing),
            log_equivalents(posterior),
            timing.history if duration is None else History(0.0, duration),
            duration,
        )

    def doubt(self, rows: Indices) -> float:
        """The standard deviation that the law adds to those log strengths, taken together."""
        tests = self.severity(self.draws, self.times[:, rows[:: len(rows) // MOST_TESTS + 1]])
        return float((tests - self.severity(self.draws)).mean(-1).std())

    def severity(self, values: Values, times: Array | None = None) -> Array:
        """The log severity of ramps and holds (2, n), or by default of `history`."""
        times = np.array(self.history)[:, None] if times is None else times
        return self.damage.log_severity(values, *as_tensor(times)).numpy()


def at_one_duration(specimens: Specimens, law: FittedLaw | None) -> Specimens:
    """The tested specimens, with the strengths that they would have had in the law's history."""
    if law is None:
        return specimens
    strength = np.exp(law.log_equivalents - law.severity(law.typical))
    return replace(specimens, strength=strength, rate=None, held_for=None)
