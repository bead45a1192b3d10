"""The errors that a user can mend."""

from collections.abc import Iterable, Sequence
from difflib import get_close_matches
from typing import Self

# In a suggested command, a value that only the user knows.
BLANK = "???"


class InputError(ValueError):
    """Bad data or configuration. The message names the place and the remedy.

    The place is also given as data, as far as it is known, for a front end to point at.
    key: the config key, such as "loading.span". table: the file's name. column: its header.
    rows: the numbers that a spreadsheet shows. problem: the message without its place.
    options: values of `key` that would each mend it, the likeliest first.
    """

    key: str | None = None
    table: str | None = None
    column: str | None = None
    rows: tuple[int, ...] = ()
    options: tuple[object, ...] = ()
    _problem: str | None = None

    @property
    def problem(self) -> str:
        return self._problem or str(self)

    def at(
        self,
        *,
        key: str | None = None,
        table: str | None = None,
        column: str | None = None,
        rows: Iterable[int] = (),
        problem: str | None = None,
        options: Iterable[object] = (),
    ) -> Self:
        """This error, with more of its place filled in."""
        self.key = key or self.key
        self.table = table or self.table
        self.column = column or self.column
        self.rows = tuple(map(int, rows)) or self.rows
        self._problem = problem or self._problem
        self.options = tuple(options) or self.options
        return self

    @classmethod
    def of_key(cls, key: str, value: object, problem: str) -> Self:
        """The error for a bad value, as in "loading.span is -1. Give a positive number."."""
        shown = repr(value) if isinstance(value, str) else value
        return cls(f"{key} is {shown}. {problem}").at(key=key, problem=problem)


class RunError(RuntimeError):
    """A failure of the machine and not of the input, such as a killed worker or a full disk."""


def require(condition: object, message: str, *, key: str | None = None) -> None:
    """Raise `InputError` unless the condition holds. `key` is the config key to mend."""
    if not condition:
        raise InputError(message).at(key=key)


def refuse_blanks(keys: Sequence[str]) -> None:
    """Raise `InputError` if there are any `keys`, which are those still set to `BLANK`."""
    if keys:
        verb = "is" if len(keys) == 1 else "are"
        raise InputError(
            f"{' and '.join(keys)} {verb} still {BLANK}. Put your own value in place of each "
            f"{BLANK}; task=check says what each means."
        ).at(key=keys[0], problem="Give a value.")


def suggest(word: str, choices: Iterable[str]) -> str:
    """A sentence, led by a space, naming the choice nearest to `word`; empty if none is near."""
    by_folded = {choice.casefold(): choice for choice in choices}
    nearest = get_close_matches(word.casefold(), by_folded, n=1)
    return f" Did you mean '{by_folded[nearest[0]]}'?" if nearest else ""
