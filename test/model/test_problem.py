import math

import networkx as nx
import numpy as np
import pytest
from oracles import paper_example

from jointtap_ros import IntervalProblem, JointTapError, Problem, Roadmap, solve

PAIRS = [(1, 1), (2, 2), (3, 3)]
MATRIX = np.diag([0, 1, 1, 1])


@pytest.mark.parametrize(
    "assistance",
    [PAIRS, iter(PAIRS), set(PAIRS), MATRIX, MATRIX.tolist(), (MATRIX > 0).tolist(), lambda a, t: a == t > 0],
)
def test_pairs_matrices_and_functions_agree(assistance):
    assert (paper_example(assistance=assistance).assistance == MATRIX).all()


def relation(given, names=2):
    line = Roadmap(names, [(0, 1)], [1])
    return Problem(task=line, assistant=line, assistance=given, deadline=1).assistance.astype(int).tolist()


@pytest.mark.parametrize(
    "given",
    [
        {(0, 1): True, (0, 0): False, (1, 1): 0, (1, 0): np.False_},
        dict.fromkeys([(0, 1)]),
        nx.DiGraph([(0, 1)]).edges,
        {0: [1], 1: []},
        {0: 1, 1: None},
        {0: {0: False, 1: True}},
        {0: [False, True]},
        [[False, True], [0, 0]],
        [[0, 1]],
    ],
)
@pytest.mark.filterwarnings("error")
def test_values_are_honoured(given):
    assert relation(given) == [[0, 1], [0, 0]]


def test_a_name_is_never_split():
    for given in ({"12": ["12"]}, {"12": "12"}):
        assert relation(given, ["1", "2", "12"]) == [[0, 0, 0], [0, 0, 0], [0, 0, 1]]
    assert relation({(0, 1): (0, 1), 0: (0, 1)}, [0, 1, (0, 1)]) == [[0, 0, 1], [0, 0, 0], [0, 0, 1]]
    with pytest.raises(JointTapError, match="pair '12' is not"):
        relation(["12"], ["1", "2"])


def test_lists_that_could_be_a_matrix_stay_pairs_with_a_warning():
    with pytest.warns(UserWarning, match="read as pairs") as caught:
        assert relation([[1, 0], [0, 1]]) == [[0, 1], [1, 0]]
        assert relation([(1, 0), (0, 1)]) == [[0, 1], [1, 0]]
        assert relation([[1, 0], [0, 1]], "ab") == [[1, 0], [0, 1]]
    assert [warning.filename for warning in caught] == [__file__]


@pytest.mark.parametrize("place", [lambda x, y: {"pos": (x, y)}, lambda x, y: {"x": x, "y": y}])
def test_a_speed_times_a_networkx_graph(place):
    graph = nx.MultiDiGraph([(0, 1), (0, 1, {"weight": 6}), (0, 1, {"weight": 1, "length": 8, "time": 9})])
    graph.add_nodes_from([(0, place(0, 0)), (1, place(3, 4))])
    assert Roadmap.from_networkx(graph, speed=2).durations.tolist() == [2.5, 3, 4]
    assert Roadmap.from_networkx(graph, duration="time", speed=2).durations.tolist() == [2.5, 3, 9]
    with pytest.raises(JointTapError, match=r"from_networkx\(graph, speed="):
        paper_example(task=graph)


def test_igraph_graphs_keep_their_names():
    igraph = pytest.importorskip("igraph", reason="igraph is not installed")
    graph = igraph.Graph([(0, 1), (1, 2)], vertex_attrs={"name": ["door", "hall", "shelf"]})
    graph.es["weight"] = [2, 3]
    problem = Problem(task=graph, assistant=graph, assistance={"door": "hall"}, deadline=5, goal="shelf")
    assert (solve(problem).reward, len(problem.task.edges)) == (2.5, 4)
    placed = igraph.Graph([(1, 0)], directed=True, vertex_attrs={"x": [0, 3], "y": [0, 4]})
    roadmap = Roadmap.from_igraph(placed, speed=2)
    assert (roadmap.edges.tolist(), roadmap.durations.tolist()) == ([[1, 0]], [2.5])


def test_numpys_scalars_leave_names():
    roadmap = Roadmap([tuple(np.arange(2)), (np.str_("a"), (np.float64(0.5),))], [], [])
    assert repr(roadmap.vertices) == "((0, 1), ('a', (0.5,)))"
    assert roadmap.index(tuple(np.arange(2))) == 0


def test_networkx_graphs_keep_their_names():
    task = nx.DiGraph([("küche", (0, 1), {"weight": 2}), ((0, 1), frozenset(), {"weight": 2})])
    assistant = nx.MultiGraph([("b", "a", {"weight": 3}), ("b", "a", {"weight": 1})])
    plan = solve(
        Problem(
            task=task,
            assistant=assistant,
            assistance=[("b", (0, 1))],
            deadline=5,
            goal=frozenset(),
            assistant_start="a",
        )
    )
    assert [step.vertex for step in plan.task] == ["küche", (0, 1), frozenset()]
    assert [step.vertex for step in plan.assistant] == ["a", "b"]
    assert plan.reward == pytest.approx(2)


def test_a_problem_does_not_share_its_callers_arrays():
    durations, matrix = np.ones(1), np.ones((2, 2), bool)
    roadmap = Roadmap(2, [(0, 1)], durations)
    problem = Problem(task=roadmap, assistant=roadmap, assistance=matrix, deadline=1)
    durations[:], matrix[:] = 9, False
    assert solve(problem).reward == 1


def test_overlapping_intervals_count_once():
    problem = IntervalProblem(assistant=Roadmap(1, [], []), intervals={0: [(2, 5), (1, 3), (9, 20)]}, deadline=10)
    assert problem.intervals[0] == ((1, 5), (9, 20))
    assert solve(problem).reward == pytest.approx(5)


def intervals(spans):
    return IntervalProblem(assistant=Roadmap(1, [], []), intervals=spans, deadline=1)


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: Roadmap(0, [], []), "at least one vertex"),
        (lambda: Roadmap("aa", [], []), "'a' is listed twice"),
        (lambda: Roadmap(10**9, [], []), "more than the limit of 10000"),
        (lambda: Roadmap(2, [(0, 2)], [1]), "edge 0 names vertex index 2"),
        (lambda: Roadmap(2, [(0, 1)], []), "1 edges need 1 durations"),
        (lambda: Roadmap("ab", [(0, 1)], [-1]), "edge 'a' -> 'b' has duration -1"),
        (lambda: Roadmap(2, [(0, 1)], [math.nan]), "has duration nan"),
        (lambda: Roadmap(2, [(0, 1)], [math.inf]), "has duration inf"),
        (lambda: Roadmap(2, [], [], positions=[[0, 0], [0, math.nan]]), "position of vertex 1"),
        (lambda: paper_example(task=nx.path_graph(3)), "task roadmap: edge 0 -> 1 needs a finite number"),
        (lambda: paper_example(task=[1, 2]), "task must be a Roadmap or a networkx graph"),
        (lambda: paper_example(deadline=0), "deadline"),
        (lambda: paper_example(deadline="1"), "deadline"),
        (lambda: paper_example(goal="door"), "goal: the task roadmap has no vertex 'door'"),
        (lambda: paper_example(objective="fast"), "choose from most-assisted, least-unassisted"),
        (lambda: paper_example(task_route=[0, 2]), "no edge 0 -> 2"),
        (lambda: paper_example(task_route=[0, 1]), "end at the goal"),
        (lambda: paper_example(assistance=np.ones((4, 3))), r"shape \(4, 3\)"),
        (lambda: paper_example(assistance=2 * MATRIX), r"holds 2 at \[1, 1\]"),
        (lambda: paper_example(assistance={9: [1]}), "the assistant roadmap has no vertex 9"),
        (lambda: paper_example(assistance={(1, 9): True}), "the task roadmap has no vertex 9"),
        (lambda: paper_example(assistance={1: True}), "needs task vertices, or a flag for each"),
        (lambda: Roadmap.from_networkx(nx.path_graph(2), speed=0), "the speed must be"),
        (lambda: paper_example(assistance=[(1, 9)]), "the task roadmap has no vertex 9"),
        (lambda: paper_example(assistant=Roadmap(2, [], []), assistance=np.ones((4, 2))), "swapped"),
        (lambda: paper_example(assistant=Roadmap(2, [], []), assistance=[(3, 1)]), "swapped"),
        (lambda: intervals({0: [(2, 1)]}), r"interval \(2, 1\) of vertex 0"),
        (lambda: intervals({5: []}), "no vertex 5"),
    ],
)
def test_bad_input_is_named(make, message):
    with pytest.raises(JointTapError, match=message):
        make()
