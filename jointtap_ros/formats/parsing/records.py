"""Dataclasses to and from the keys of a mission file."""

import dataclasses
import typing
from collections.abc import Callable, Iterable
from typing import Any, TypeVar

from jointtap_ros.formats.parsing.document import Node

Record = TypeVar("Record")


def read_record(kind: type[Record], node: Node) -> Record:
    """A dataclass from a node that has no keys but its fields."""
    node.check_keys(field_names(kind))
    return read_dataclass(kind, node)


def read_dataclass(kind: Any, node: Node) -> Any:
    """A dataclass whose fields are keys of the node."""
    values = {
        field.name: _value(kind, field.name, node)
        for field in dataclasses.fields(kind)
        if field.name in node or field.default is dataclasses.MISSING
    }
    with node.blame():
        return kind(**values)


def update_dataclass(record: Any, node: Node, keys: Iterable[str]) -> Any:
    """The dataclass with those of the keys that the node has. They are set in turn, so a refusal names its line."""
    for key in keys:
        if key in node:
            value = _value(type(record), key, node)
            with node[key].blame():
                record = dataclasses.replace(record, **{key: value})
    return record


def _value(kind: type, key: str, node: Node) -> Any:
    """The node's key, read as the type of the dataclass field of that name."""
    annotation = typing.get_type_hints(kind)[key]
    if typing.get_origin(annotation) is tuple:
        return node[key].numbers()
    readers: dict[type, Callable[[Node], Any]] = {bool: Node.flag, int: Node.integer, str: Node.text}
    return readers.get(annotation, Node.number)(node[key])


def field_names(kind: Any) -> list[str]:
    """The names of a dataclass's fields."""
    return [field.name for field in dataclasses.fields(kind)]


def dataclass_data(record: Any) -> dict[str, Any]:
    """A dataclass as plain data, without the fields that are None."""
    return {key: _plain(value) for key, value in dataclasses.asdict(record).items() if value is not None}


def _plain(value: Any) -> Any:
    return [_plain(part) for part in value] if isinstance(value, tuple) else value
