"""Solving one equation. Importing `scipy.optimize` for that would slow a design value by 6%."""

from collections.abc import Callable

TOLERANCE, MOST_STEPS = 1e-10, 200


def root_between(function: Callable[[float], float], far: float, near: float) -> float:
    """The zero of a function whose signs differ at these two ends, by the Illinois method."""
    at_far, at_near = function(far), function(near)
    for _ in range(MOST_STEPS):
        if at_near == 0 or abs(near - far) < TOLERANCE:
            break
        step = near - at_near * (near - far) / (at_near - at_far)
        if ((at_step := function(step)) < 0) != (at_near < 0):
            far, at_far = near, at_near
        else:
            at_far /= 2  # So that the far end moves too.
        near, at_near = step, at_step
    return near
