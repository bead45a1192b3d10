"""A size effect other than Weibull's: the risk goes as the effective size to some power."""

from typing import Any

# The bounds of the flat prior on that power.
POWERS = (0.0, 2.0)


def log_size_factor(power: Any, log_size: Any, least: Any, greatest: Any) -> Any:
    """What the power adds to the log of Weibull's risk. For arrays and tensors alike.

    Beyond the `least` and the `greatest` log size that was tested, the risk goes on from there by
    whichever of the two laws gives the lower strength.
    """
    nearest = log_size.clip(least, greatest)
    return (power - 1) * nearest + ((power - 1) * (log_size - nearest)).clip(0, None)
