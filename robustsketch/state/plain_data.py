"""Dataclasses as JSON values and back, with every type checked on the way in."""

from dataclasses import fields, is_dataclass
from types import UnionType
from typing import Any, TypeVar, get_args, get_origin

from robustsketch.summaries.summary import require

Value = TypeVar("Value")


def to_plain(value: Any) -> Any:
    if is_dataclass(value):
        return {field.name: to_plain(getattr(value, field.name)) for field in fields(value)}
    if isinstance(value, list | tuple):
        return [to_plain(item) for item in value]
    if isinstance(value, dict):
        return {name: to_plain(item) for name, item in value.items()}
    return value.hex() if isinstance(value, bytes) else value


def from_plain(kind: type[Value], value: Any) -> Value:
    """A field that is absent takes its default, so a later release can add one and still read older files."""
    converted: Value = _convert(kind, value)
    return converted


def _convert(kind: Any, value: Any) -> Any:
    origin, arguments = get_origin(kind), get_args(kind)
    if origin is UnionType:
        return None if value is None else _convert(arguments[0], value)
    if is_dataclass(kind):
        require(isinstance(value, dict), "an object is expected")
        types = {field.name: field.type for field in fields(kind)}
        return kind(**{name: _convert(types[name], item) for name, item in value.items()})  # type: ignore[operator]
    if origin in (list, tuple):
        require(isinstance(value, list), "a list is expected")
        return origin(_convert(arguments[0], item) for item in value)
    if origin is dict:
        return {name: _convert(arguments[1], item) for name, item in dict(value).items()}
    if kind is bytes:
        return bytes.fromhex(value)
    require(type(value) is kind and (kind is not int or value >= 0), f"{value!r:.40} is of the wrong type")
    return value
