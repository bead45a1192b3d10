"""What components may know about the data when they declare their parameters."""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property, partial
from typing import Any

import numpy as np

from weaklink.errors import require
from weaklink.model.arrays import Array, Flags
from weaklink.model.data.specimens import Specimens, Zones
from weaklink.model.data.tested_rigs import Rigs
from weaklink.model.interfaces.loading import Rig
from weaklink.model.interfaces.source import Material
from weaklink.model.parameters import Values
from weaklink.model.priors.knowledge import Prior

# In natural logs. Wide enough for an intercept far from the data, as an uncentred covariate gives.
MU_HALF_RANGE = 50.0


@dataclass(frozen=True, eq=False, kw_only=True)
class Context:
    """The layout of a data set.

    varies_by_zone: (p,), false for a covariate that describes the whole specimen.
    covariate_sd: (p,).
    batches: the lots, sorted; empty if none were given.
    defect_measurements: the columns of the defect list; None without such a list.
    log_theory: (r,), log nominal stress at the zone midpoints, summing to zero.
    log_peak: the log of the peak nominal stress on that scale.
    typical_log_strength, log_strength_sd: of the recorded strengths, to start searches from.
    times_differ: under a law of damage, whether the tests differ enough in time to show it.
    test_seconds: (n,), under a law of damage, how long each test took.
    prior: what the `prior.*` keys give. The model itself puts it in place of the declared priors.
    continuous: whether the link is a `ContinuousLink`. The rest is filled in for those alone.
    origins: the flaw types; empty if none were given. traced: the failures known to be from each.
    from_defects: (p,), true for a covariate that is a measurement of the listed defects.
    covariate_mean: (p,), over the specimens, or over the defects for such a measurement.
    log_levels: (n,), roughly the log nominal peak stress at which each test ended.
    log_sizes: (n,) for each kind of flaw in use, roughly the log of each specimen's size.
    rigs: those in which the specimens were tested.
    mean_lot_effect: the strength component's method of that name.
    """

    zones: Zones
    covariate_names: tuple[str, ...]
    varies_by_zone: Flags
    covariate_sd: Array
    batches: tuple[str, ...]
    defect_measurements: tuple[str, ...] | None
    log_theory: Array
    log_peak: float
    mu_bounds: tuple[float, float]
    typical_log_strength: float
    log_strength_sd: float
    times_differ: bool = False
    test_seconds: Array = field(default_factory=partial(np.zeros, 0))
    prior: Prior | None = None
    continuous: bool = False
    origins: tuple[str, ...] = ()
    traced: tuple[int, ...] = ()
    from_defects: Flags = field(default_factory=lambda: np.zeros(0, dtype=bool))
    covariate_mean: Array = field(default_factory=partial(np.zeros, 0))
    log_levels: Array = field(default_factory=partial(np.zeros, 0))
    log_sizes: dict[str, Array] = field(default_factory=dict)
    rigs: Rigs | None = None
    mean_lot_effect: Callable[[Values], Any] | None = None

    @classmethod
    def of(cls, specimens: Specimens, rig: Rig, stress: Array, material: Material) -> "Context":
        """The context of these specimens. `stress` is theory's in each zone, over the peak."""
        log_stress = np.log(stress)
        require(
            not (specimens.zones.named and np.ptp(log_stress) > 0),
            f"The zones are names with no position, so loading={rig.loading.name} cannot be laid "
            "over them. Use loading=uniaxial_tension, or give their order in zones.labels.",
        )
        tested = np.log(specimens.strength[np.isfinite(specimens.strength)])
        bounds = material.mu_bounds
        typical = float(tested.mean()) if len(tested) else float(np.mean(bounds or 0.0))
        bounds = bounds or (typical - MU_HALF_RANGE, typical + MU_HALF_RANGE)
        require(
            bounds[0] < typical < bounds[1],
            f"The strengths are about {np.exp(typical):.3g}, but material={material.name} expects "
            f"{np.exp(bounds[0]):.3g} to {np.exp(bounds[1]):.3g} {material.unit or ''}".rstrip()
            + ". Convert them, or set material.mu_bounds=null and material.unit.",
        )
        covariates = specimens.covariates
        return cls(
            zones=specimens.zones,
            covariate_names=specimens.covariate_names,
            varies_by_zone=(np.ptp(covariates, axis=1) > 0).any(axis=0),
            from_defects=np.zeros(covariates.shape[-1], dtype=bool),
            covariate_sd=covariates.std(axis=(0, 1)),
            batches=tuple(sorted(set(specimens.batch or ()))),
            defect_measurements=(
                None if specimens.defects is None else tuple(specimens.defects.measurements)
            ),
            log_theory=log_stress - log_stress.mean(),
            log_peak=float(-log_stress.mean()),
            mu_bounds=bounds,
            typical_log_strength=typical,
            log_strength_sd=max(float(tested.std()), 0.02) if len(tested) else 0.2,
        )

    @cached_property
    def uniform(self) -> bool:
        """Whether theory gives every zone the same stress."""
        return bool(np.ptp(self.log_theory) < 1e-9)
