"""The expectation over the specimen effect.

The integrand is log-concave, so its mode and the two points where it has died away can be found
by Newton's method. Between those, the trapezoid rule converges exponentially. Gauss-Hermite
nodes do not: a Weibull integrand has an exponential tail on one side and a cliff on the other.
"""

import math

from weaklink.components.links.minimum import Ending
from weaklink.lazy import torch
from weaklink.model.arrays import Tensor
from weaklink.model.parameters import LOG_ROOT_TWO_PI

# The integrand is cut where its log has fallen this far.
DROP = 12.5
# The widest step that resolves the normal kernel, in standard deviations.
KERNEL_STEP = 1.2
# Enough for s / sigma_zone = 20; a survivor's integrand spans s but ends in a cliff of sigma_zone.
MOST_NODES = {"failure": 128, "survivor": 400}
MOST_ITERATIONS = 30


def log_convolved(ending: Ending, level: Tensor, spread: Tensor) -> Tensor:
    """log E[body(level - u)] for u ~ Normal(0, spread), (..., n); see `Ending.log_body`."""
    with torch.no_grad():
        precision = spread.square().reciprocal()
        mode, height, curvature = _mode(ending, level, precision)
        ends, sharpest = _integration_limits(ending, level, precision, mode, height, curvature)
        width = ends[1] - ends[0]
        body = torch.maximum(curvature / KERNEL_STEP**2, sharpest / ending.minimum.scatter.step**2)
        steps = (width * (precision / KERNEL_STEP**2 + body).sqrt()).nan_to_num(0.0).max().item()
        most = MOST_NODES["survivor" if ending.survived else "failure"]
        count = math.ceil(min(max(steps, 7), most))
        fractions = torch.linspace(0, 1, count + 1, dtype=torch.float64)
        offsets = (ends[0] + width * fractions.view(-1, *[1] * width.dim()) - level) / spread
        step = width / count / spread
        # Nodes that move with the narrower factor keep the derivatives as accurate as the value.
        follow = precision > curvature
    anchor = torch.where(follow, level, level.detach())
    unit = torch.where(follow, spread, spread.detach())
    nodes = anchor + unit * offsets
    terms = ending.log_body(nodes) - 0.5 * ((nodes - level) / spread).square()
    return terms.logsumexp(0) + (step * unit / spread).log() - LOG_ROOT_TWO_PI


def _mode(ending: Ending, level: Tensor, precision: Tensor) -> tuple[Tensor, Tensor, Tensor]:
    """A point near the mode, the log integrand there, and the body's curvature there."""
    cliff = ending.minimum.first_to_reach(0.7)
    sigma = ending.minimum.sigma.amin(-2)
    v = level - (level - cliff).clamp_min(0) / (1 + precision * sigma.square())
    for _ in range(MOST_ITERATIONS):
        height, slope, curvature = ending.shape(v)
        step = (slope - (v - level) * precision) / (curvature + precision)
        if not (step.square() * (curvature + precision) > 0.1).any():
            break
        # From the flat side, a full step would land far beyond the cliff.
        v = torch.minimum(v + step, torch.maximum(v, cliff) + 1.5 * sigma)
    return v, height - 0.5 * (v - level).square() * precision, curvature


def _integration_limits(
    ending: Ending,
    level: Tensor,
    precision: Tensor,
    mode: Tensor,
    height: Tensor,
    curvature: Tensor,
) -> tuple[Tensor, Tensor]:
    """The limits of integration (2, ..., n), and the body's greatest curvature at them."""
    sides = torch.tensor([-1.0, 1.0], dtype=torch.float64).view(2, *[1] * mode.dim())
    reach = (2 * DROP / (curvature + precision)).sqrt()
    short, far = torch.zeros_like(reach), torch.full_like(reach, math.inf)
    for _ in range(MOST_ITERATIONS):
        v = mode + sides * reach
        body, slope, sharpest = ending.shape(v)
        drop = (height - body + 0.5 * (v - level).square() * precision).clamp_min(0.5)
        miss = (DROP / drop).log()
        unsettled = (miss > 0.1) | (miss < -0.5)
        if not unsettled.any():
            break
        short, far = torch.where(miss > 0, reach, short), torch.where(miss > 0, far, reach)
        # The drop grows nearly as a power of the reach, so Newton's method works on their logs.
        power = (((v - level) * precision - slope) * (v - mode) / drop).clamp_min(1)
        newton = reach * ((miss + 0.1) / torch.where(drop > 0.5, power, 2.0)).exp()
        # At the foot of a cliff it would jump to and fro, so it is kept well inside a bracket.
        inside = (short < newton) & (newton < far) & ((miss < 0) | (newton < (short + far) / 2))
        reach = torch.where(unsettled, torch.where(inside, newton, (short + far) / 2), reach)
    return v, sharpest.amax(0)
