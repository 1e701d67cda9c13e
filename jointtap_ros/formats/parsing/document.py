"""Typed access to a parsed YAML or JSON file, with errors that name the file, the line and the key.

A scalar stays text until a reader asks for a number, a flag or a name. YAML's own type rules would read `1e-3` as text
and `no` as a boolean.
"""

import os
import re
from collections.abc import Iterable
from contextlib import AbstractContextManager
from enum import Enum
from pathlib import Path
from typing import Any, NamedTuple, TypeVar

from jointtap_ros.formats.errors import errors_at, located, quoted, suggestion
from jointtap_ros.formats.parsing.values import Name, parse_name, parse_number
from jointtap_ros.model.errors import FileError, JointTapError

Member = TypeVar("Member", bound=Enum)

_PLAIN_KEY = re.compile(r"[-.\w]{1,40}")
_FLAGS = {"true": True, "yes": True, "on": True, "false": False, "no": False, "off": False}


class Null(str):
    """An unquoted `null` or `~`."""


class Value(NamedTuple):
    """A parsed value and its line. `content` is text, a list of values, or a dict from a key to its `Entry`."""

    line: int
    content: Any


class Entry(NamedTuple):
    """A key of a mapping, and its value."""

    key: Value
    value: Value


class Node:
    """One value in a file, which knows the keys that lead to it.

    Its methods raise `FileError` if the value has the wrong type. Each error reads `FILE:LINE: task.speed: cause`.
    """

    __slots__ = ("_content", "_line", "_parent", "_step", "source")

    def __init__(self, value: Value, source: str, parent: "Node | None" = None, step: str | int = "") -> None:
        self._line, self._content = value
        self.source, self._parent, self._step = source, parent, step

    @property
    def place(self) -> str:
        """The file, the line and the keys that lead to this value."""
        keys = self._key_path().lstrip(".")
        return f"{self.source}:{self._line}" + (f": {keys}" if keys else "")

    def error(self, cause: str, kind: type[JointTapError] = FileError) -> JointTapError:
        """Returns an error that names this place."""
        return located(kind(cause), self.place)

    def errors_here(self) -> AbstractContextManager[None]:
        """Returns a context that adds this place to any `JointTapError` raised in it."""
        return errors_at(self.place)

    @property
    def is_mapping(self) -> bool:
        """Whether this holds keys and values."""
        return isinstance(self._content, dict)

    @property
    def is_list(self) -> bool:
        """Whether this is a list."""
        return isinstance(self._content, list)

    @property
    def is_scalar(self) -> bool:
        """Whether this is a single word, number or text."""
        return isinstance(self._content, str)

    @property
    def is_empty(self) -> bool:
        """Whether nothing, or `null`, is written here."""
        return self._content == "" or isinstance(self._content, Null)

    def __contains__(self, key: str) -> bool:
        return self.get(key) is not None

    def __getitem__(self, key: str) -> "Node":
        node = self.get(key)
        if node is None:
            raise self.error(f"missing key {key!r}")
        return node

    def get(self, key: str) -> "Node | None":
        """Returns a key's value, or None if the key is missing or `null`."""
        entry = self._mapping().get(key)
        if entry is None or isinstance(entry.value.content, Null):
            return None
        return Node(entry.value, self.source, self, key)

    def check_keys(self, allowed: Iterable[str]) -> None:
        """Raises `FileError` for any key that is not allowed, and suggests the nearest one that is."""
        known = list(dict.fromkeys(allowed))
        for key, entry in self._mapping().items():
            if key not in known:
                hint = suggestion(key, known) or f"; the keys here are {', '.join(known)}"
                raise Node(entry.key, self.source, self).error(f"unknown key {quoted(key)}{hint}")

    def check_exclusive(self, keys: Iterable[str]) -> None:
        """Raises `FileError` if more than one of the keys is given."""
        given = [key for key in keys if key in self]
        if len(given) > 1:
            raise self[given[1]].error(f"give {given[0]!r} or {given[1]!r}, not both")

    def entries(self) -> list[tuple["Node", "Node"]]:
        """Returns a mapping's keys and values, in order."""
        return [
            (Node(entry.key, self.source, self), Node(entry.value, self.source, self, key))
            for key, entry in self._mapping().items()
        ]

    def items(self) -> list["Node"]:
        """Returns a list's values. An empty value counts as an empty list."""
        if self.is_empty:
            return []
        if not self.is_list:
            raise self.mismatch("a list")
        return [Node(item, self.source, self, index) for index, item in enumerate(self._content)]

    def text(self) -> str:
        """Returns the scalar as it was written."""
        return self._scalar("text")

    def name(self) -> Name:
        """Returns the scalar as a vertex name."""
        try:
            return parse_name(self._scalar("a vertex name"))
        except JointTapError as error:
            raise located(error, self.place) from None

    def number(self) -> float:
        """Returns the scalar as a finite number."""
        try:
            return parse_number(self._scalar("a number"))
        except JointTapError as error:
            raise located(error, self.place) from None

    def integer(self) -> int:
        """Returns the scalar as a whole number."""
        if re.fullmatch(r"[-+]?[0-9]{1,30}", self._scalar("a whole number")):
            return int(self._content)
        if not self.number().is_integer():
            raise self.mismatch("a whole number")
        return int(self.number())

    def numbers(self, *lengths: int) -> tuple[float, ...]:
        """Returns a list of numbers. If any `lengths` are given, the list must have one of them."""
        if not self.is_list or (lengths and len(self._content) not in lengths):
            counts = " or ".join(map(str, lengths))
            raise self.mismatch(f"a list of {counts} numbers" if counts else "a list of numbers")
        return tuple(item.number() for item in self.items())

    def flag(self) -> bool:
        """Returns the scalar as true or false."""
        word = self._scalar("true or false").lower()
        if word not in _FLAGS:
            raise self.mismatch("true or false")
        return _FLAGS[word]

    def choice(self, options: Iterable[str]) -> str:
        """Returns the scalar, which must be one of the options."""
        known, word = list(options), self.text()
        if word not in known:
            raise self.error(f"{quoted(word)} is not one of {', '.join(known)}{suggestion(word, known)}")
        return word

    def member(self, enum: type[Member]) -> Member:
        """Returns the member of an enum that the scalar names."""
        return enum(self.choice(member.value for member in enum))

    def path(self) -> Path:
        """Returns the scalar as a path. A relative path starts from the folder of the file that holds it."""
        if not self.text().isprintable() or self.is_empty:
            raise self.mismatch("a file's name")
        return Path(self.source).parent / os.path.expanduser(self.text().replace("\\", "/"))

    def file(self) -> Path:
        """Returns the scalar as the path of a file, which must exist."""
        path = self.path()
        if not os.path.isfile(path):
            raise self.error(f"there is no file {str(path)[:300]!r}")
        return path

    def mismatch(self, expected: str) -> JointTapError:
        """Returns an error that says what was expected here, and what was found."""
        if self.is_scalar:
            found = quoted(self._content) if self._content else "an empty value"
        else:
            found = f"a list of {len(self._content)}" if self.is_list else "a mapping"
        return self.error(f"expected {expected}, not {found}")

    def _scalar(self, expected: str) -> str:
        if not self.is_scalar:
            raise self.mismatch(expected)
        return str(self._content)

    def _mapping(self) -> dict[str, Entry]:
        if not (self.is_mapping or self.is_empty):
            raise self.mismatch("lines of 'key: value'")
        return self._content if self.is_mapping else {}

    def _key_path(self) -> str:
        before, step = self._parent._key_path() if self._parent else "", self._step
        if isinstance(step, int):
            return f"{before}[{step}]"
        return f"{before}.{step if _PLAIN_KEY.fullmatch(step) else quoted(step)}" if step else before


def read_version(root: Node, newest: int) -> int:
    """Returns a file's format version, which is 1 if it states none. Raises `FileError` if it is above `newest`.

    Call this before checking any keys, since a newer file may have keys that this release does not know.
    """
    node = root.get("version")
    if node is None:
        return 1
    version = node.integer()
    if version > newest:
        cause = f"format version {node.text()} is newer than the {newest} that this release reads; upgrade jointtap"
        raise node.error(cause)
    if version < 1:
        raise node.mismatch("1 or more")
    return version
