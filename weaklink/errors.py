"""The errors that a user can mend."""

from collections.abc import Iterable
from difflib import get_close_matches


class InputError(ValueError):
    """Bad data or configuration. The message names the place and the remedy."""


class RunError(RuntimeError):
    """The input was fine but the machine failed us: a killed worker, a full disk."""


def require(condition: object, message: str) -> None:
    if not condition:
        raise InputError(message)


def suggest(word: str, choices: Iterable[str]) -> str:
    """A sentence, led by a space, naming the choice nearest to `word`; empty if none is near."""
    by_folded = {choice.casefold(): choice for choice in choices}
    nearest = get_close_matches(word.casefold(), by_folded, n=1)
    return f" Did you mean '{by_folded[nearest[0]]}'?" if nearest else ""
