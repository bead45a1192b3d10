"""What every kind of component has in common, and turning config values into one."""

from collections.abc import Iterable, Mapping
from dataclasses import MISSING, Field, dataclass, field, fields
from functools import cache
from inspect import get_annotations
from math import inf
from typing import Any, ClassVar, Self, TypeVar, get_type_hints

from pydantic import ConfigDict, TypeAdapter, ValidationError

from weaklink.caution import Caution
from weaklink.errors import InputError, require, suggest


@dataclass(frozen=True, kw_only=True)
class Component:
    """A frozen dataclass whose fields are its config keys.

    Fields hold plain values (numbers, text, lists, dicts), since they are saved in `fit.json`.
    The first line of the docstring is what `task=list` shows.
    """

    kind: ClassVar[str]
    name: ClassVar[str]

    def __init_subclass__(cls, **keywords: Any) -> None:
        super().__init_subclass__(**keywords)
        # A plugin's method or constant that is named like an added key must not become that key.
        annotations = get_annotations(cls)
        for name in vars(cls).keys() - annotations.keys():
            if _added_field(cls, name):
                cls.__annotations__ = annotations = annotations | {name: ClassVar}

    @classmethod
    def has_keys(cls) -> bool:
        return bool(fields(cls))

    def resolved(self) -> Self:
        """A copy that needs no outside file, so that a saved fit opens anywhere."""
        return self

    def data_cautions(self, specimens: Any) -> Iterable[Caution]:
        """Cautions about using this component on these `Specimens`; for a loading, at each size."""
        return ()

    def require_positive(self, *keys: str) -> None:
        """Raise `InputError` unless each of these fields is None or a positive number."""
        for key in keys:
            value = getattr(self, key)
            if not (value is None or 0 < value < inf):
                raise InputError.of_key(f"{self.kind}.{key}", value, "Give a positive number.")


Default = TypeVar("Default")


def added_key(default: Default) -> Default:
    """Declares a key that is added to a base class after its release. Read it with `added`.

    A plugin's subclass may already have a field of that name, with a meaning of its own.
    """
    return field(default=default, hash=False, metadata={"added": True})


def added(component: Component, name: str) -> Any:
    """A key, attribute or method that a base class gained after its release.

    Where a subclass has a field of its own by that name, this gives the base class's default.
    """
    cls = type(component)
    if key := _added_field(cls, name):
        return getattr(component, name) if cls.__dataclass_fields__[name] is key else key.default
    if not _has_field(cls, name):
        return getattr(component, name)
    owner = next(base for base in cls.__mro__ if name in vars(base) and not _has_field(base, name))
    value = vars(owner)[name]
    return value.__get__(component, cls) if hasattr(value, "__get__") else value


def key_of(component: Component, name: str) -> Any:
    """A base class's key, whether or not it was added after its release."""
    is_added = _added_field(type(component), name)
    return added(component, name) if is_added else getattr(component, name)


def _added_field(cls: type, name: str) -> Field | None:
    declared = (vars(base).get("__dataclass_fields__", {}).get(name) for base in cls.__mro__)
    return next((each for each in declared if each and each.metadata.get("added")), None)


def _has_field(cls: type, name: str) -> bool:
    return issubclass(cls, Component) and any(each.name == name for each in fields(cls))


Options = TypeVar("Options")


@cache
def _adapter(annotation: Any) -> TypeAdapter:
    return TypeAdapter(
        annotation,
        config=ConfigDict(
            coerce_numbers_to_str=True, allow_inf_nan=False, arbitrary_types_allowed=True
        ),
    )


def typed(annotation: Any, value: Any, key: str) -> Any:
    try:
        return _adapter(annotation).validate_python(value)
    except ValidationError as error:
        wanted = dict.fromkeys(
            each["msg"].removeprefix("Input should be ").partition(", unable")[0]
            for each in error.errors()
        )
        raise InputError.of_key(key, value, f"Give {' or '.join(wanted)}.") from None


def structure(cls: type[Options], values: Mapping[str, Any] | None, group: str) -> Options:
    """Build the dataclass from the keys of a config group."""
    require(
        values is None or isinstance(values, Mapping),
        f"{group} is {values!r}. Give its keys and their values.",
    )
    values, hints = values or {}, get_type_hints(cls)
    declared = [each for each in fields(cls) if each.init]  # type: ignore[arg-type]
    known = [each.name for each in declared]
    for key in values:
        require(
            key in known,
            f"There is no key {group}.{key}.{suggest(str(key), known)} "
            f"The keys are: {', '.join(known) or 'none'}.",
            key=f"{group}.{key}",
        )
    for each in declared:
        optional = each.default is not MISSING or each.default_factory is not MISSING
        if not (optional or each.name in values):
            key = f"{group}.{each.name}"
            raise InputError(f"{key} has no default. Set it.").at(key=key, problem="Give a value.")
    return cls(**{key: typed(hints[key], value, f"{group}.{key}") for key, value in values.items()})
