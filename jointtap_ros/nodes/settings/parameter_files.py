"""Reads and checks a ROS parameter file. ROS itself silently ignores a misspelt node or parameter."""

import re
from collections.abc import Iterable, Iterator, Mapping
from typing import Any

import yaml

from jointtap_ros.flight.errors import SetupError
from jointtap_ros.formats.errors import nearest, suggestion
from jointtap_ros.formats.files import PathLike, read_text
from jointtap_ros.nodes.settings.definitions import PARAMETERS

_SECTION = "ros__parameters"
# How similar a name must be to count as a misspelling. Another package's `planner_server` must not count.
_TYPO_SIMILARITY = 0.8


class _RosLoader(yaml.SafeLoader):
    """Reads every decimal number as ROS does. PyYAML by itself takes some for text, such as 1e3 and -.5."""


_DECIMAL = re.compile(r"[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?$")
_RosLoader.add_implicit_resolver("tag:yaml.org,2002:float", _DECIMAL, None)


def refuse_unknown_names(names: Iterable[str], known: Iterable[str], owner: str) -> None:
    """Raises `SetupError` for a name that is neither known nor one of rclpy's own."""
    known = [*known, "use_sim_time", "start_type_description_service"]
    for name in names:
        if name not in known and not name.startswith("qos_overrides."):
            raise SetupError(f"{owner} has no parameter {name!r}{suggestion(name, known)}")


def read_parameter_file(path: PathLike, nodes: Mapping[str, str]) -> dict[str, dict[str, Any]]:
    """Returns the parameters that the file sets for each node, by role.

    `nodes` maps the roles "planner" and "executor" to the nodes' full names.
    Raises `SetupError` for anything that is meant for these nodes but would not reach them.
    """
    try:
        values: dict[str, dict[str, Any]] = {role: {} for role in nodes}
        sections = list(_sections(yaml.load(read_text(path), _RosLoader), ""))
        for key, section in sections:
            roles = [role for role, name in nodes.items() if _matches(key, name)]
            if roles:
                known = [name for role in roles for name in PARAMETERS[role]]
                refuse_unknown_names(section, known, f"the {' or '.join(roles)}")
            for role in roles:
                values[role] |= section
        _check_keys([key for key, _ in sections], nodes)
    except (yaml.YAMLError, SetupError) as error:
        raise SetupError(f"{path}: {' '.join(str(error).split())}") from None
    return values


def _sections(content: Any, key: str) -> Iterator[tuple[str, dict[str, Any]]]:
    """Yields each node's key and its parameters. A key may be spread over nested mappings."""
    if not isinstance(content, dict):
        where = f"{key} is not under a" if key else "there is no"
        hint = next((f"; did you mean {_SECTION!r}?" for part in key.split("/") if nearest(part, [_SECTION])), "")
        raise SetupError(f"{where} node's name and {_SECTION!r}{hint}")
    for name, inner in content.items():
        if name == _SECTION and key and isinstance(inner, dict):
            yield key, dict(_flattened(inner, ""))
        else:
            yield from _sections(inner, f"{key}/{str(name).lstrip('/')}")


def _flattened(section: dict[Any, Any], prefix: str) -> Iterator[tuple[str, Any]]:
    for name, value in section.items():
        if isinstance(value, dict):
            yield from _flattened(value, f"{prefix}{name}.")
        else:
            yield f"{prefix}{name}", value


def _matches(key: str, node: str) -> bool:
    """Whether a key selects a node. As in ROS, `*` matches one part of a name, and `**` any number of parts."""
    wildcards = {"*": r"/\w+", "**": r"(/\w+)*"}
    return bool(re.fullmatch("".join(wildcards.get(part, f"/{re.escape(part)}") for part in key.split("/")[1:]), node))


def _check_keys(keys: list[str], nodes: Mapping[str, str]) -> None:
    """Raises `SetupError` for a key that seems to be meant for one of `nodes`, but matches none.

    Other packages' nodes are allowed if some key matches one of ours. Our nodes in other namespaces are allowed if the
    node of the same name in this namespace has a key too.
    """
    used = [key for key in keys if any(_matches(key, name) for name in nodes.values())]
    for key in keys:
        last = key.rpartition("/")[2]
        role = nearest(last, nodes, _TYPO_SIMILARITY)
        if key in used or (used and role is None) or any(other.endswith(f"/{last}") for other in used):
            continue
        hint = f"did you mean '/**/{role}'?" if role else f"the nodes are {' and '.join(nodes.values())}"
        raise SetupError(f"the key {key!r} names no node; {hint}")
