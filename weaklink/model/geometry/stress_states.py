"""The states of stress in some rigs, for criteria other than independent action."""

import numpy as np

from weaklink.model.arrays import Array
from weaklink.model.interfaces.loading import Rig

PIECES = 8192
# The second stress over the first. At a high modulus, a criterion changes fastest near 1.
RATIOS = np.unique(np.r_[np.linspace(-1, 1, 41), 1 - np.geomspace(1e-4, 0.5, 60)])
ANGLES = (np.arange(256) + 0.5) * np.pi / 512


def stress_states(
    rigs: list[Rig], shares: list[float], flaws: str, moduli: Array
) -> tuple[Array, Array]:
    """Principal stresses (k, 2), and amounts (k, moduli) whose risk is 1 by independent action.

    Each rig has its share of that risk. With no rigs, the stress is uniaxial.
    """
    if not any(rig.varies for rig in rigs):
        return np.array([[1.0, 0.0]]), np.ones((1, len(moduli)))
    amounts = np.zeros((len(RATIOS), len(moduli)))
    for rig, share in zip(rigs, shares, strict=True):
        own = _by_ratio(rig, flaws, moduli)
        amounts += share * own / (own * (1 + RATIOS.clip(0)[:, None] ** moduli)).sum(0)
    used = amounts.any(1)
    return np.c_[np.ones(used.sum()), RATIOS[used]], amounts[used]


def _by_ratio(rig: Rig, flaws: str, moduli: Array) -> Array:
    """Material times stress^m, shared between the two nearest of `RATIOS`: (ratios, moduli)."""
    at = rig.zones.edges[0] + rig.zones.span * (np.arange(PIECES) + 0.5) / PIECES
    risks = rig.relative_stress(at).clip(0)[:, None] ** moduli * rig.material(at, flaws, moduli)
    upper_share, lower = np.modf(np.interp(rig.stress_ratio(at), RATIOS, np.arange(len(RATIOS))))
    amounts = np.zeros((len(RATIOS) + 1, len(moduli)))
    np.add.at(amounts, lower.astype(int), (1 - upper_share[:, None]) * risks)
    np.add.at(amounts, lower.astype(int) + 1, upper_share[:, None] * risks)
    return amounts[:-1]


def averaging_ratio(principal: Array, amounts: Array, modulus: float) -> float:
    """The risk by normal stress averaging over that by independent action, for one modulus.

    In plane stress it is the same for flaws in the surface and in the volume.
    """
    across = np.array([np.cos(ANGLES) ** 2, np.sin(ANGLES) ** 2])
    averaged = ((principal @ across).clip(0) ** modulus).mean(1) / (across[0] ** modulus).mean()
    return float(averaged @ amounts[:, 0])
