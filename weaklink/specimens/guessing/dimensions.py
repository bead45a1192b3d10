"""Settling which column gives which dimension, by looking at them all together."""

from collections.abc import Mapping, Sequence

from weaklink import units
from weaklink.reading import vocabulary as words
from weaklink.reading.names import bare_name
from weaklink.specimens.guessing.roles import Guess

# Specimens that were made alike, and the readings of one, lie within this factor.
AS_MADE = 1.2
_RINGS = ("load_diameter", "support_diameter", "diameter")


def settle_dimensions(guesses: Sequence[Guess], known: Mapping[str, str], loads: bool) -> None:
    guessed = [each for each in guesses if each.header not in known]
    for each in guessed:
        own = words.is_of_the_specimen(each.header, each.role) and not each.is_radius
        if each.role in words.DIMENSIONS and not own:
            each.role, each.reason = "doubtful", f"it may be the {each.role} of something else"
    roles, names = {each.role for each in guessed}, {bare_name(each.header) for each in guessed}
    if "width" in roles and not roles & {"depth", "thickness"}:
        for each in guessed:
            # Timber has b and d, and ISO 6872 has w and b.
            name = bare_name(each.header)
            if (each.role, name) == ("diameter", "d") or (
                each.role == "width" and name == "b" and "w" in names
            ):
                each.role, each.reason = "depth", "the other size beside a width"
    if loads:
        _settle_discs(guesses, guessed)
    roles = {each.role for each in guesses}
    for each in guessed:
        if each.role == "thickness" and "width" in roles and "depth" not in roles:
            each.role, each.reason = "depth", "a thickness beside a width"
        elif each.role == "length" and ("span" in roles or loads or "depth" in roles):
            each.role, each.reason = "doubtful", "a bent specimen is longer than its span"
        elif each.role == "length":
            each.role = "span"
        elif each.role == "area" and roles & {"width", "diameter"}:
            each.role, each.reason = "unused", "other columns give the section"
    sizes = {each.role: each for each in guesses if each.role in words.DIMENSIONS}
    if loads and {"width", "depth", "span"} <= sizes.keys():
        width, depth, span = (sizes[key] for key in ("width", "depth", "span"))
        if (
            {width.header, depth.header}.isdisjoint(known)
            and words.named_role(depth.header) == "thickness"
            and suits_bending_on_edge(*(_size(each, span) for each in (width, depth, span)))
        ):
            for each in guessed:
                if other := {"width": "depth", "depth": "width"}.get(each.role):
                    each.role, each.reason = other, "so long a span suits a board bent on its edge"


def _settle_discs(guesses: Sequence[Guess], guessed: Sequence[Guess]) -> None:
    """Standards give a disc's rig by radii, and call its thickness b or h."""
    roles = {each.role for each in guesses}
    if "span" in roles or len(roles & {"width", "depth", "thickness"}) > 1:
        return
    _settle_radii([each for each in guessed if _is_radius(each)])
    across = [each for each in guesses if each.role in ("diameter", "support_diameter")]
    for each in guessed:
        lettered = each.role in ("width", "depth") and words.is_symbol(each.header)
        if lettered and across and 3 * _size(each, across[0]) < across[0].column.typical:
            each.role, each.reason = "thickness", "a small size beside a disc's diameter"


def _is_radius(guess: Guess) -> bool:
    """Not the radius at which each specimen broke, which varies widely."""
    column = guess.column
    steady = column.is_numeric and (column.spread < AS_MADE or len(column.counts) <= 3)
    is_length = units.kind_of(column.unit) == "length" or not column.unit
    return bool(words.as_diameter(guess.header) and steady and is_length and column.values.all())


def _settle_radii(radii: list[Guess]) -> None:
    numbered = [each for each in radii if words.is_symbol(words.as_diameter(each.header) or "")]
    # ISO 6872 and EN 1288-5 number the two rings in opposite ways, so their sizes decide.
    numbered = sorted(numbered, key=lambda each: _size(each, radii[0]))
    if numbered[1:] and _size(numbered[1], numbered[0]) > AS_MADE * numbered[0].column.typical:
        for each, role in zip(numbered, _RINGS, strict=False):
            each.role, each.reason = role, "a radius, known by its size, and doubled"
    for each in radii:
        name = words.as_diameter(each.header) or ""
        role = words.named_role(name) or ""
        if role in _RINGS and not words.is_symbol(name) and words.is_of_the_specimen(name, role):
            each.role, each.reason = role, "a radius, which is doubled"


def _size(guess: Guess, like: Guess) -> float:
    """Its typical value, in the unit of the other."""
    return guess.column.typical * (units.factor(guess.column.unit, like.column.unit) or 1)


def suits_bending_on_edge(width: float, thickness: float, span: float) -> bool:
    """Timber is bent over about 18 depths, and a board's 'width' is then its depth."""
    return width > 1.2 * thickness and 12 * width <= span <= 30 * width


def is_another_reading(guess: Guess, first: Guess) -> bool:
    """As 'Width 2' is beside 'Width 1'. A mean, a nominal size and 'd0' each stand alone."""
    alone = any(
        words.hints_at(each.header, hint)
        for each in (guess, first)
        for hint in ("mean", "nominal", "before_test")
    )
    return (
        guess.role in words.SECTION
        and not (alone or guess.is_radius or first.is_radius)
        and 1 / AS_MADE < _size(guess, first) / first.column.typical < AS_MADE
    )
