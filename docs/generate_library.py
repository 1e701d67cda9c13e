"""Write the library's reference page from its docstrings. A test checks that the page is current.

.venv/bin/python docs/generate_library.py
"""

import dataclasses
import enum
import inspect
import re
import textwrap
from collections.abc import Iterator
from functools import cached_property
from pathlib import Path
from typing import Any

import jointtap_ros

PAGE = Path(__file__).parent / "reference" / "library.md"
INTRODUCTION = """# Library reference

<!-- Written by docs/generate_library.py. Edit the docstrings, and run that again. -->

Import these names from `jointtap_ros`. Times are in seconds. [Using the Python library](../guides/python.md) has
examples, and [Sending goals](../guides/goals.md#call-it-from-python) describes the planner node's client."""
SECTIONS = {
    "Missions": ("load_mission", "plan_mission", "save_mission"),
    "Problems": ("Problem", "IntervalProblem", "Roadmap", "Objective", "solve", "evaluate"),
    "Plans": ("Plan", "Status", "Step", "Progress", "save_plan", "load_plan", "draw"),
    "Errors": ("JointTapError",),
}
HEADING = re.compile(r"^(Args|Attributes|Returns|Raises):\n", re.MULTILINE)
WIDTH = 120


def page() -> str:
    """Returns the page as Markdown."""
    assert sorted(name for names in SECTIONS.values() for name in names) == sorted(jointtap_ros.__all__)
    paragraphs = [INTRODUCTION]
    for title, names in SECTIONS.items():
        paragraphs.append(f"## {title}")
        for name in names:
            paragraphs += [f"### {name}", *entry(name, getattr(jointtap_ros, name))]
    return "\n\n".join(paragraphs) + "\n"


def entry(name: str, thing: Any) -> Iterator[str]:
    """The paragraphs on a function, or on a class and its public members."""
    if not (inspect.isclass(thing) and issubclass(thing, enum.Enum | Exception)):
        yield f"```python\n{call(name, thing)}\n```"
    yield from markdown(inspect.getdoc(thing) or "")
    if inspect.isclass(thing):
        yield from members(name, thing)


def members(owner: str, kind: type) -> Iterator[str]:
    """The paragraphs on a class's public methods and properties, with those that it inherits within the package."""
    classes = [each for each in reversed(kind.__mro__) if each.__module__.startswith("jointtap_ros")]
    for name, member in {name: member for each in classes for name, member in vars(each).items()}.items():
        is_property = isinstance(member, property | cached_property)
        if name.startswith("_") or not (is_property or inspect.isroutine(member)) or not member.__doc__:
            continue
        if inspect.ismethoddescriptor(member) and not (is_property or isinstance(member, classmethod | staticmethod)):
            continue
        title = f"{owner}.{name}" if is_property else call(f"{owner}.{name}", getattr(kind, name))
        first, *rest = markdown(inspect.getdoc(member) or "")
        yield from [f"**`{' '.join(title.split())}`**\n{first}", *rest]


def call(name: str, function: Any) -> str:
    """The signature without its types, which the text gives in words."""
    parameters = [each for each in inspect.signature(function).parameters.values() if each.name != "self"]
    if dataclasses.is_dataclass(function) and len(parameters) > 8:
        return f"{name}(...)"
    words = []
    for parameter in parameters:
        if parameter.kind is parameter.KEYWORD_ONLY and "*" not in words:
            words.append("*")
        default = parameter.default.value if isinstance(parameter.default, enum.Enum) else parameter.default
        words.append(str(parameter.replace(annotation=parameter.empty, default=default)))
    return textwrap.fill(f"{name}({', '.join(words)})", WIDTH, subsequent_indent="    ")


def markdown(docstring: str) -> Iterator[str]:
    """The paragraphs of a docstring in Google's style."""
    text, *sections = HEADING.split(docstring)
    yield text.strip()
    for heading, body in zip(sections[::2], sections[1::2]):
        items = [" ".join(item.split()) for item in re.split(r"\n(?=\S)", textwrap.dedent(body).strip())]
        if heading == "Returns":
            sentence = " ".join(items)
            yield textwrap.fill(f"**Returns** {sentence[0].lower()}{sentence[1:]}", WIDTH)
        elif heading == "Raises":
            for error, _, cause in (item.partition(": ") for item in items):
                yield textwrap.fill(f"**Raises** `{error}` if {cause[0].lower()}{cause[1:]}", WIDTH)
        else:
            yield table("argument" if heading == "Args" else "attribute", items)


def table(title: str, items: list[str]) -> str:
    rows = [f"| {title} | meaning |", "|---|---|"]
    for names, _, meaning in (item.partition(": ") for item in items):
        rows.append(f"| `{names.replace(', ', '`, `')}` | {meaning[0].upper()}{meaning[1:]} |")
    return "\n".join(rows)


if __name__ == "__main__":
    PAGE.write_text(page(), "utf-8")
