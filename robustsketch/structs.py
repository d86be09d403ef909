"""Dataclasses that are quick to define, for the internal ones that every run loads.

`dataclass` compiles up to six methods a class, which adds a fifth to the start-up time. Here all share theirs.
"""

from dataclasses import MISSING, dataclass, field, fields
from functools import cache
from typing import Any, TypeVar, dataclass_transform

Class = TypeVar("Class", bound=type)
_fields_of: Any = cache(fields)


def _initialise(struct: Any, /, *in_order: Any, **named: Any) -> None:
    declared = _fields_of(type(struct))
    given = dict(**dict(zip((each.name for each in declared[: len(in_order)]), in_order, strict=True)), **named)
    for each in declared:
        if (value := given.pop(each.name, each.default)) is MISSING:
            if each.default_factory is MISSING:
                raise TypeError(f"{type(struct).__name__} needs {each.name}")
            value = each.default_factory()
        setattr(struct, each.name, value)
    if given:
        raise TypeError(f"{type(struct).__name__} has no field {given.popitem()[0]}")
    if hasattr(struct, "__post_init__"):
        struct.__post_init__()


def _values(struct: Any) -> tuple[Any, ...]:
    return tuple(getattr(struct, each.name) for each in fields(struct))


def _equal(struct: Any, other: Any) -> bool:
    return type(struct) is type(other) and _values(struct) == _values(other)


def _shown(struct: Any) -> str:
    settings = (f"{each.name}={getattr(struct, each.name)!r}" for each in fields(struct))
    return f"{type(struct).__name__}({', '.join(settings)})"


def _define(cls: Any, hashed: Any) -> Any:
    # With no docstring, `dataclass` would work one out.
    cls.__doc__ = cls.__doc__ or cls.__name__
    cls.__init__, cls.__eq__, cls.__repr__, cls.__hash__ = _initialise, _equal, _shown, hashed
    return dataclass(cls, init=False, eq=False, repr=False)


@dataclass_transform(field_specifiers=(field,))
def struct(cls: Class) -> Class:
    return _define(cls, None)  # type: ignore[no-any-return]


@dataclass_transform(frozen_default=True, field_specifiers=(field,))
def frozen_struct(cls: Class) -> Class:
    """It is the type checker that keeps it frozen."""
    return _define(cls, lambda struct: hash(_values(struct)))  # type: ignore[no-any-return]
