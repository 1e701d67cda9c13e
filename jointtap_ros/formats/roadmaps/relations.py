"""Reads assistance or conflicts as a mission lists them: pairs, a mapping, a matrix or a CSV file."""

import numpy as np
from numpy.typing import NDArray

from jointtap_ros.formats.parsing.document import Node
from jointtap_ros.formats.parsing.read_log import ReadLog
from jointtap_ros.formats.parsing.values import Name
from jointtap_ros.formats.roadmaps.builder import check_vertex
from jointtap_ros.formats.roadmaps.tables import read_pair_table
from jointtap_ros.model.errors import InvalidAssistanceError
from jointtap_ros.model.relations import relation_matrix
from jointtap_ros.model.roadmap import Roadmap

# For each relation, the key of its pairs and the key of its matrix.
KEYS = {"assistance": ("assistance", "assistance_matrix"), "conflict": ("conflicts", "conflicts_matrix")}


def read_relation(
    root: Node, relation: str, assistant: Roadmap, task: Roadmap, log: ReadLog
) -> NDArray[np.bool_] | None:
    """Reads the relation "assistance" or "conflict" as a matrix, indexed [assistant vertex, task vertex].

    Returns None if the mission does not list it.
    """
    pairs, matrix = map(root.get, KEYS[relation])
    if pairs and pairs.is_scalar and not pairs.is_empty:
        return read_pair_table(*log.read_file(pairs), assistant, task)
    if pairs:
        return _from_pairs(pairs, assistant, task, relation)
    return _from_matrix(matrix, assistant, task, relation) if matrix else None


def read_vertex(node: Node, roadmap: Roadmap, robot: str) -> Name:
    """Returns the vertex name that the node holds. Raises `UnknownVertexError` if the roadmap lacks it."""
    with node.errors_here():
        check_vertex(node.name(), roadmap, robot)
    return node.name()


def _from_pairs(node: Node, assistant: Roadmap, task: Roadmap, relation: str) -> NDArray[np.bool_]:
    pair_nodes = _pair_nodes(node, relation)
    pairs = [(first.name(), second.name()) for first, second in pair_nodes]
    unknown = [nodes for nodes, pair in zip(pair_nodes, pairs) if pair[0] not in assistant or pair[1] not in task]
    # `relation_matrix` reports swapped robots. For a typing mistake, `read_vertex` suggests the nearest name.
    if unknown and not all(first in task and second in assistant for first, second in pairs):
        read_vertex(unknown[0][0], assistant, "assistant")
        read_vertex(unknown[0][1], task, "task")
    with (unknown[0][0] if unknown else node).errors_here():
        matrix = relation_matrix(pairs, assistant, task, what=relation)
    if node.is_mapping:
        # A key with an empty list is in no pair, so it has not been checked yet.
        for key, _ in node.entries():
            read_vertex(key, assistant, "assistant")
    return matrix


def _pair_nodes(node: Node, relation: str) -> list[list[Node]]:
    if node.is_mapping:
        return [
            [key, task_vertex]
            for key, value in node.entries()
            for task_vertex in (value.items() if value.is_list or value.is_empty else [value])
        ]
    for pair in node.items():
        if not pair.is_list or len(pair.items()) != 2:
            raise pair.mismatch(f"[assistant vertex, task vertex] (rows of 0 and 1 go under {KEYS[relation][1]!r})")
    return [pair.items() for pair in node.items()]


def _from_matrix(node: Node, assistant: Roadmap, task: Roadmap, relation: str) -> NDArray[np.bool_]:
    items = node.items()
    # Aliases can repeat one long row, so the size is checked before any row is expanded.
    longest = max(len(assistant), len(task))
    if len(items) > longest:
        raise node.error(f"{len(items)} rows do not fit {len(assistant)} assistant vertices", InvalidAssistanceError)
    rows = []
    for item in items:
        rows.append(_matrix_row(item))
        if len(rows[-1]) != len(rows[0]) or len(rows[0]) > longest:
            expected = len(rows[0]) if len(rows[0]) <= longest else len(task)
            raise item.error(f"this row has {len(rows[-1])} columns, not {expected}", InvalidAssistanceError)
    with node.errors_here():
        return relation_matrix(np.array(rows), assistant, task, what=relation)


def _matrix_row(node: Node) -> NDArray[np.bool_]:
    """Reads one row: a list of 0 and 1, or the same digits in one word."""
    cells = [cell.text() for cell in node.items()] if node.is_list else [node.text().replace(" ", "")]
    digits = "".join(cells)
    if digits.strip("01") or (node.is_list and len(digits) != len(cells)):
        raise node.error("a row holds only 0 and 1", InvalidAssistanceError)
    return np.frombuffer(digits.encode(), np.uint8) == ord("1")
