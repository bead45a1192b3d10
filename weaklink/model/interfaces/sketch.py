"""What a loading tells of its rig, so that it can be drawn."""

from dataclasses import dataclass, field


@dataclass(frozen=True, kw_only=True)
class Sketch:
    """A rig seen from the side. Places are shares of the span, from 0 to 1.

    supports, loads, clamps: where the specimen rests, is pressed from above, and is held fast.
    pulled: whether it is pulled at both ends.
    radial: whether the axis is the radius of a disc, so that each place is a ring.
    lengths: the two places between which each key is measured. On a disc, -1 is the far rim.
    section: the keys that are measured across the axis.
    """

    supports: tuple[float, ...] = ()
    loads: tuple[float, ...] = ()
    clamps: tuple[float, ...] = ()
    pulled: bool = False
    radial: bool = False
    lengths: dict[str, tuple[float, float]] = field(default_factory=dict)
    section: tuple[str, ...] = ()
