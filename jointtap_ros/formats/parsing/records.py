"""Converts between dataclasses and mappings whose keys are their fields."""

import dataclasses
import typing
from collections.abc import Callable, Iterable
from typing import Any, TypeVar

from jointtap_ros.formats.parsing.document import Node

Record = TypeVar("Record", bound=Any)


def read_dataclass(cls: type[Record], node: Node) -> Record:
    """Builds a dataclass from a mapping. Fields without a default are required, and other keys are ignored."""
    values = {
        field.name: _read_field(cls, field.name, node)
        for field in dataclasses.fields(cls)
        if field.name in node or field.default is dataclasses.MISSING
    }
    with node.errors_here():
        return cls(**values)


def update_dataclass(record: Record, node: Node, keys: Iterable[str]) -> Record:
    """Returns a copy of a dataclass, with each of `keys` that the mapping has.

    The fields are set one at a time, so that a validation error names the line of its key.
    """
    for key in keys:
        if key in node:
            value = _read_field(type(record), key, node)
            with node[key].errors_here():
                record = dataclasses.replace(record, **{key: value})
    return record


def _read_field(cls: type, key: str, node: Node) -> Any:
    """Reads a key's value as the type of the dataclass field with that name."""
    annotation = typing.get_type_hints(cls)[key]
    if typing.get_origin(annotation) is tuple:
        return node[key].numbers()
    readers: dict[type, Callable[[Node], Any]] = {bool: Node.flag, int: Node.integer, str: Node.text}
    return readers.get(annotation, Node.number)(node[key])


def field_names(cls: Any) -> list[str]:
    """Returns the names of a dataclass's fields."""
    return [field.name for field in dataclasses.fields(cls)]


def dataclass_data(record: Any) -> dict[str, Any]:
    """Returns a dataclass as a dict, without the fields that are None."""
    return {key: value for key, value in dataclasses.asdict(record).items() if value is not None}
