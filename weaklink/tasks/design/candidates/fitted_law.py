"""A fitted law of damage, as far as the analyses of strengths alone need it."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from weaklink.analyses.duration import log_equivalents, typical_law
from weaklink.analyses.quadrature.distributions import Array
from weaklink.analyses.quadrature.regression import Indices
from weaklink.inference.posterior import Posterior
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

    def applied(self, specimens: Specimens) -> Specimens:
        """The tested specimens, with the strengths that they would have had in `history`."""
        severity = self._severity(self.typical, np.array(self.history)[:, None])
        strength = np.exp(self.log_equivalents - severity)
        return replace(specimens, strength=strength, rate=None, held_for=None)

    def doubt(self, rows: Indices) -> float:
        """The standard deviation that the law adds to those log strengths, taken together."""
        tests = self._severity(self.draws, self.times[:, rows[:: len(rows) // MOST_TESTS + 1]])
        wanted = self._severity(self.draws, np.array(self.history)[:, None])
        return float((tests - wanted).mean(-1).std())

    def _severity(self, values: Values, times: Array) -> Array:
        return self.damage.log_severity(values, *as_tensor(times)).numpy()
