"""Cautions by their codes, which outlast their wording."""

import warnings
from contextlib import contextmanager

from weaklink import Caution


def codes(source):
    """The cautions of a fit, a result or a sequence, each under its code."""
    return {each.code: each for each in getattr(source, "warnings", source)}


@contextmanager
def raised_cautions():
    """The cautions that the block raises as warnings, by code, once it has ended."""
    found = {}
    with warnings.catch_warnings(record=True, action="always", category=UserWarning) as caught:
        yield found
    messages = (each.message.args[0] for each in caught)
    found |= codes(each for each in messages if isinstance(each, Caution))
