"""Writes the two reference pages that come from docstrings. A test checks that they are current.

.venv/bin/python docs/generate_library.py
"""

import enum
import importlib
import inspect
import re
import textwrap
from collections.abc import Iterator
from functools import cached_property
from pathlib import Path
from typing import Any, NamedTuple


class Page(NamedTuple):
    """A reference page, with the module whose `__all__` it describes, and the names in each section."""

    path: Path
    module: str
    introduction: str
    sections: dict[str, tuple[str, ...]]


FOLDER = Path(__file__).parent / "reference"
NOTICE = "<!-- Written by docs/generate_library.py. Edit the docstrings, and run that again. -->"
LIBRARY = Page(
    FOLDER / "library.md",
    "jointtap_ros",
    f"""# Library reference

{NOTICE}

Import these names from `jointtap_ros`. Times are in seconds. [Using the Python library](../guides/python.md) has
examples, and the planner node's client has [a page of its own](client.md).""",
    {
        "Missions": ("load_mission", "plan_mission", "save_mission"),
        "Problems": ("Problem", "IntervalProblem", "Roadmap", "Objective", "solve", "evaluate"),
        "Plans": ("Plan", "Status", "Step", "Progress", "save_plan", "load_plan", "draw"),
        "Errors": ("JointTapError",),
    },
)
CLIENT = Page(
    FOLDER / "client.md",
    "jointtap_ros.nodes.client",
    f"""# Client reference

{NOTICE}

Import these names from `jointtap_ros.nodes.client`, which needs ROS.
[Sending goals](../guides/goals.md#send-it-from-python) has examples.

The client takes and returns ROS messages, whose files explain their fields:

- The feedback of [`FlyThroughPoses`](../../action/FlyThroughPoses.action) has a flight's `stage`, its `progress` from 0
  to 1, and the drones' poses.
- [`FlightReport`](../../msg/FlightReport.msg) has its `outcome`, a `summary` to print, and the figures.
- [`MissionOptions`](../../msg/MissionOptions.msg) lists the options of a goal, and [`Error`](../../msg/Error.msg) the
  codes of failures.""",
    {"The client": ("PlannerClient", "FlightHandle"), "Errors": ("PlannerError", "PlannerBusyError", "FlightError")},
)
# Callers get these classes from the library, and never construct them.
WITHOUT_SIGNATURE = {"Plan", "FlightHandle"}
HEADING = re.compile(r"^(Args|Attributes|Returns|Raises):\n", re.MULTILINE)
WIDTH = 120


def text_of(page: Page) -> str:
    """Returns the page as Markdown."""
    module = importlib.import_module(page.module)
    assert sorted(name for names in page.sections.values() for name in names) == sorted(module.__all__)
    paragraphs = [page.introduction]
    for title, names in page.sections.items():
        paragraphs.append(f"## {title}")
        for name in names:
            paragraphs += [f"### {name}", *entry(name, getattr(module, name))]
    return "\n\n".join(paragraphs) + "\n"


def entry(name: str, thing: Any) -> Iterator[str]:
    """The paragraphs on a function, or on a class and its public members."""
    if name not in WITHOUT_SIGNATURE and not (inspect.isclass(thing) and issubclass(thing, enum.Enum | Exception)):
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
    for each in (LIBRARY, CLIENT):
        each.path.write_text(text_of(each), "utf-8")
