"""What a base class gains after its release must leave a plugin's own names alone."""

from dataclasses import dataclass, fields
from typing import ClassVar

from weaklink.registry.component import Component, added, added_key
from weaklink.registry.offers import check_class

component = dataclass(frozen=True, kw_only=True)


@component
class Base(Component):
    kind: ClassVar[str] = "data"
    name: ClassVar[str] = "base"
    tail: ClassVar[str] = "lognormal"

    count: str | None = added_key(None)

    def shape(self):
        return self.name


def test_a_subclass_inherits_and_overrides_what_was_added():
    @component
    class Later(Base):
        tail: ClassVar[str] = "weibull"
        count: str | None = added_key("n")

    assert added(Base(count="k"), "count") == "k"
    assert (added(Later(), "count"), added(Later(), "tail")) == ("n", "weibull")


def test_a_subclass_keeps_its_own_fields_of_those_names():
    @component
    class Released(Base):
        count: int = 3
        tail: float = 0.5
        shape: int

    own = Released(count=4, shape=2)
    assert (own.count, own.tail, own.shape) == (4, 0.5, 2)
    assert (added(own, "count"), added(own, "tail")) == (None, "lognormal")
    assert added(own, "shape")() == "base"


def test_a_subclass_keeps_its_own_property_of_that_name():
    @component
    class Released(Base):
        @property
        def count(self):
            return 7

    check_class(Released)
    assert (Released().count, added(Released(), "count"), fields(Released)) == (7, None, ())
