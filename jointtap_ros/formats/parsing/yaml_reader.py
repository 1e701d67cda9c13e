"""Parses YAML into a `Node`. Only PyYAML's events are used, so no tag can build an object or run code."""

from collections.abc import Iterator
from contextlib import suppress
from itertools import islice
from typing import Any, NamedTuple

import yaml

from jointtap_ros.formats.errors import errors_at, located, quoted
from jointtap_ros.formats.files import line_at
from jointtap_ros.formats.limits import MAX_NESTING, MAX_YAML_VALUES
from jointtap_ros.formats.parsing.document import Entry, Node, Null, Value
from jointtap_ros.model.checks import check_count
from jointtap_ros.model.errors import FileError, JointTapError, TooLargeError

_LOADER = getattr(yaml, "CSafeLoader", yaml.SafeLoader)
_PLAIN_TAGS = {None, "!", *(f"tag:yaml.org,2002:{name}" for name in ("str", "int", "float", "bool", "seq", "map"))}
_TAB_WIDTHS = (2, 4, 8)


class _MergeKey(str):
    """An unquoted `<<`."""


_SPECIAL_WORDS = {word: Null(word) for word in ("~", "null", "Null", "NULL")} | {"<<": _MergeKey("<<")}


class _Anchored(NamedTuple):
    """A value that an alias can refer to. `size` counts the values in it, and `height` its levels of nesting."""

    value: Value
    size: int
    height: int


def parse_yaml(text: str, source: str) -> Node:
    """Returns the root of a YAML document. `source` names the file in errors. Raises `JointTapError`."""
    if sum(map(text.count, ",:[-\n")) > MAX_YAML_VALUES:
        # The file may be past the limit. A dry run finds that out without holding its values.
        with suppress(FileError):
            _Composer(text, source, dry_run=True).document()
    return Node(_parse_with_tabs(text, source) if "\t" in text else _Composer(text, source).document(), source)


def _parse_with_tabs(text: str, source: str) -> Value:
    """Parses text that holds tabs, which YAML forbids as indentation but editors insert.

    Each usual tab width is tried. A wrong width breaks the syntax or leaves a key empty, so the reading with the fewest
    empty values wins. If no width works, the error comes from the attempt that got furthest.
    """
    with errors_at(source):
        check_count(text.count("\t"), MAX_YAML_VALUES, "tabs")
    readings: list[tuple[int, Value]] = []
    errors = []
    for width in _TAB_WIDTHS:
        composer = _Composer(text.expandtabs(width), source)
        try:
            value = composer.document()
        except FileError as error:
            errors.append((composer.size, error))
        else:
            readings.append((composer.empty_values, value))
    if not readings:
        raise max(errors, key=lambda failure: failure[0])[1]
    fewest, best = min(readings, key=lambda reading: reading[0])
    if any(empty == fewest and _structure(value) != _structure(best) for empty, value in readings):
        line = line_at(text, text.index("\t"))
        raise located(FileError("the meaning depends on the width of a tab; indent with spaces"), f"{source}:{line}")
    return best


def _structure(value: Value) -> Any:
    """Returns a value's structure without its text, so that a tab inside a name makes no difference."""
    if isinstance(value.content, str):
        return None
    if isinstance(value.content, list):
        return [_structure(item) for item in value.content]
    return [_structure(entry.value) for entry in value.content.values()], None


class _Composer:
    """Builds a document's values from PyYAML's events, within the limits on size and nesting.

    An alias shares its anchor's value, but counts towards the limits as a copy.

    Attributes:
        size: How many values have been read.
        empty_values: How many of them are empty.
    """

    def __init__(self, text: str, source: str, *, dry_run: bool = False) -> None:
        self._text, self._source, self._dry_run = text, source, dry_run
        self._events: Iterator[Any] = yaml.parse(text, Loader=_LOADER)
        self._anchors: dict[str, _Anchored] = {}
        self._deepest = 0
        self.size = 0
        self.empty_values = 0

    def document(self) -> Value:
        """Returns the file's one document."""
        try:
            values = (self._value(event, 0) for event in self._events if isinstance(event, yaml.NodeEvent))
            documents = list(islice((value for value in values if value.content != ""), 2))
        except yaml.MarkedYAMLError as error:
            raise self._syntax_error(error) from None
        except (yaml.YAMLError, ValueError, OverflowError) as error:
            cause = error if isinstance(error, JointTapError) else FileError(" ".join(str(error).split()))
            raise located(cause, self._source) from None
        if len(documents) > 1:
            raise self._error(documents[1].line, "a second YAML document starts here; a file holds one")
        if not documents:
            raise located(FileError("the file holds only comments"), self._source)
        return documents[0]

    def _value(self, event: Any, depth: int) -> Value:
        line = event.start_mark.line + 1
        if isinstance(event, yaml.AliasEvent):
            return self._alias(str(event.anchor), line, depth)
        if event.tag not in _PLAIN_TAGS:
            raise self._error(line, f"the tag {quoted(event.tag)} is not allowed; write plain lists and numbers")
        if event.anchor is None:
            return Value(line, self._content(event, line, depth))
        size, deepest, self._deepest = self.size, self._deepest, depth
        value = Value(line, self._content(event, line, depth))
        self._anchors[event.anchor] = _Anchored(value, self.size - size, self._deepest - depth)
        self._deepest = max(deepest, self._deepest)
        return value

    def _content(self, event: Any, line: int, depth: int) -> Any:
        self._count(1, depth, line)
        if isinstance(event, yaml.ScalarEvent):
            self.empty_values += not event.value
            return event.value if event.style else _SPECIAL_WORDS.get(event.value, event.value)
        children = []
        for child in self._events:
            if isinstance(child, yaml.CollectionEndEvent):
                break
            value = self._value(child, depth + 1)
            if not self._dry_run:
                children.append(value)
        return children if isinstance(event, yaml.SequenceStartEvent) else self._mapping(children)

    def _mapping(self, children: list[Value]) -> dict[str, Entry]:
        entries: dict[str, Entry] = {}
        for key, value in zip(children[::2], children[1::2]):
            if not isinstance(key.content, str):
                raise self._error(key.line, "a key must be a word or a number, not a list or a mapping")
            if key.content in entries:
                first = entries[key.content].key.line
                raise self._error(key.line, f"repeated key {quoted(key.content)}, first given on line {first}")
            # PyYAML gives a block the line of its first child. Errors about it should point at its key.
            entries[key.content] = Entry(key, Value(key.line, value.content))
        if "<<" in entries and isinstance(entries["<<"].key.content, _MergeKey):
            return self._merged(entries.pop("<<").value) | entries
        return entries

    def _merged(self, value: Value) -> dict[str, Entry]:
        entries: dict[str, Entry] = {}
        for mapping in value.content if isinstance(value.content, list) else [value]:
            if not isinstance(mapping.content, dict):
                raise self._error(value.line, "'<<' merges mappings only")
            for key, entry in mapping.content.items():
                entries.setdefault(key, entry)
        return entries

    def _alias(self, anchor: str, line: int, depth: int) -> Value:
        if anchor not in self._anchors:
            raise self._error(line, f"the alias {quoted(anchor)} has no complete anchor before it")
        value, size, height = self._anchors[anchor]
        self._count(size, depth + height, line)
        return Value(line, value.content)

    def _count(self, size: int, depth: int, line: int) -> None:
        """Counts `size` more values at a depth. Raises `TooLargeError` beyond either limit."""
        self.size += size
        if self.size > MAX_YAML_VALUES:
            cause = f"with aliases expanded, the file holds more than the limit of {MAX_YAML_VALUES} values"
            raise self._error(line, cause, TooLargeError)
        if depth > self._deepest:
            self._deepest = depth
        if depth > MAX_NESTING:
            raise self._error(line, f"the nesting is deeper than the limit of {MAX_NESTING} levels", TooLargeError)

    def _syntax_error(self, error: yaml.MarkedYAMLError) -> JointTapError:
        mark, opening = error.problem_mark, error.context_mark
        cause = f"bad syntax: {error.problem}"
        if error.context and opening and mark and opening.line != mark.line:
            cause += f" {error.context} from line {opening.line + 1}"
        end = len(self._text.rstrip())
        if mark and mark.index >= end:
            return self._error(line_at(self._text, end), f"{cause}; is the file truncated?")
        return self._error(mark.line + 1 if mark else 1, cause)

    def _error(self, line: int, cause: str, kind: type[JointTapError] = FileError) -> JointTapError:
        return located(kind(cause), f"{self._source}:{line}")
