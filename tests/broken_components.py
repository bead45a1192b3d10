"""What the tests of components with a deliberate fault share."""

import pytest

from weaklink.testing import check_component


def collector():
    """A list of cases, and a decorator that adds a class with what its author must be told."""
    cases = []

    def told(message):
        def record(cls):
            cases.append(pytest.param(cls, message, id=cls.__name__))
            return cls

        return record

    return cases, told


def assert_told(cls, message):
    with pytest.raises(AssertionError, match=f"^{cls.__name__}: .*({message})"):
        check_component(cls)
