"""A part's probability of failure against its load, tabulated for use under a random load."""

from dataclasses import dataclass

import numpy as np

from weaklink.plugin import RandomLoad
from weaklink_parts.tensors import Floats


@dataclass(frozen=True, eq=False)
class Fragility:
    """The log hazards (K, draws) under steady loads whose logs (K,) are evenly spaced."""

    log_loads: Floats
    log_hazards: Floats

    def by_draw(self, loads: Floats) -> Floats:
        """The probabilities (loads, draws). Beyond the table, its last slope goes on."""
        logs, table = self.log_loads, self.log_hazards
        place = (np.log(loads) - logs[0]) / (logs[1] - logs[0])
        below = place.clip(0, len(logs) - 2).astype(int)
        hazards = table[below] + (place - below)[:, None] * (table[below + 1] - table[below])
        return -np.expm1(-np.exp(np.minimum(hazards, 50)))

    def __call__(self, loads: Floats) -> Floats:
        """The probability under each steady load, averaged over the draws."""
        return self.by_draw(loads).mean(1)

    def under(self, load: RandomLoad, mean: float) -> Floats:
        """The probability for each draw, under a random load with this mean."""
        factors, weights = load.nodes
        # Fewer nodes serve, as long as the hazard grows by under e from one to the next.
        modulus = np.diff(self.log_hazards[:2], axis=0).max() / np.diff(self.log_loads)[0]
        nodes = slice(None, None, int(np.clip(80 / (modulus * load.cov), 1, 16)))
        return weights[nodes] @ self.by_draw(mean * factors[nodes]) * nodes.step
