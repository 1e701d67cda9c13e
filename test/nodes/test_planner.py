"""The planner as a process of its own, over real DDS."""

import math
import os
import re
import runpy
import shlex
import shutil
import signal
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
import yaml
from action_msgs.msg import GoalStatus
from caller import ENDLESS, PATIENCE, Caller
from doc_examples import DOCS, blocks
from geometry_msgs.msg import Point
from nav_msgs.msg import Path as PathMessage
from oracles import brute_force, paper_example, random_problem
from rcl_interfaces.srv import DescribeParameters, ListParameters
from trajectory_msgs.msg import MultiDOFJointTrajectory
from visualization_msgs.msg import MarkerArray

from jointtap_ros import JointTapError, Problem, Roadmap, Status, evaluate, load_mission, msg, solve
from jointtap_ros.action import ComputePlan
from jointtap_ros.nodes import topics
from jointtap_ros.nodes.client import PlannerBusyError, PlannerClient, PlannerError
from jointtap_ros.nodes.launch.processes import NodeProcess
from jointtap_ros.nodes.messages.primitives import pose_from_ros
from jointtap_ros.nodes.messages.requests import plan_from_ros, problem_to_ros
from jointtap_ros.nodes.messages.rooms import world_from_ros
from jointtap_ros.nodes.messages.trajectories import tracks_from_ros
from jointtap_ros.srv import DirectFlight, JointTAP


@pytest.fixture(scope="module")
def caller():
    with NodeProcess("planner") as process, Caller(process) as caller:
        yield caller
    assert process.returncode == 0


@pytest.fixture(scope="module")
def client(caller):
    with PlannerClient() as client:
        yield client


@pytest.fixture(scope="module")
def lab_room():
    return load_mission("lab_room")


def request(problem=None, changes=()):
    """A request for the problem, by default Example 1, with some dotted fields changed."""
    message = JointTAP.Request(problem=problem_to_ros(problem or paper_example()))
    for path, value in dict(changes).items():
        *parents, field = path.split(".")
        holder = message
        for parent in parents:
            holder = getattr(holder, parent)
        setattr(holder, field, value)
    return message


def goal(request):
    return ComputePlan.Goal(problem=request.problem)


def room_with(**obstacle):
    return [msg.Room(obstacles=[msg.Obstacle(top=1.0, **obstacle)])]


BAD = [
    ({"problem": msg.Problem()}, "INVALID_ROADMAP", "task roadmap: a roadmap needs at least one vertex"),
    ({"problem.task.edge_to": [1]}, "INVALID_ROADMAP", "edge_from has 4 items, but edge_to has 1"),
    ({"problem.task.durations": [1.0]}, "INVALID_ROADMAP", "4 edges need 4 durations"),
    ({"problem.assistant.durations": [1.0, -1.0, 1.0]}, "INVALID_ROADMAP", "assistant roadmap: edge 1 -> 2"),
    ({"problem.task.positions": [Point()]}, "INVALID_ROADMAP", "4 positions"),
    ({"problem.task.positions": [Point(x=math.nan)] * 4}, "INVALID_ROADMAP", "not finite"),
    ({"problem.task.yaws": [0.0]}, "INVALID_ROADMAP", "yaws has 1"),
    ({"problem.task_route": [0, 2]}, "INVALID_ROADMAP", "no edge 0 -> 2"),
    ({"problem.task.edge_to": [1, 3, 2, 9]}, "UNKNOWN_VERTEX", "9"),
    ({"problem.assistant.start": 4}, "UNKNOWN_VERTEX", "assistant start"),
    ({"problem.goal": -2}, "UNKNOWN_VERTEX", "goal"),
    ({"problem.assistance_to": [1, 2, 7]}, "UNKNOWN_VERTEX", "task roadmap has no vertex 7"),
    ({"problem.assistance_to": [1]}, "INVALID_ASSISTANCE", "assistance_to has 1"),
    ({"problem.conflicts_to": [1]}, "INVALID_ASSISTANCE", "conflicts_to has 1"),
    ({"problem.conflicts_from": [0], "problem.conflicts_to": [8]}, "UNKNOWN_VERTEX", "task roadmap has no vertex 8"),
    ({"problem.conflicts_from": [0], "problem.conflicts_to": [0]}, "INFEASIBLE", "conflict"),
    ({"problem.deadline": 0.0}, "INVALID_DEADLINE", "positive"),
    ({"problem.deadline": math.nan}, "INVALID_DEADLINE", "nan"),
    ({"problem.deadline": 0.5}, "INFEASIBLE", "0.6 s"),
    ({"problem.objective": 2}, "INVALID_OPTION", "objective 2"),
    ({"options.algorithm": "magic"}, "INVALID_OPTION", "magic"),
    ({"options.time_limit": -1.0}, "INVALID_OPTION", "time limit"),
    ({"options.gap": math.nan}, "INVALID_OPTION", "gap"),
    ({"room": room_with(x=[1.0, 0.0], y=[0.0, 1.0])}, "INVALID_ROOM", "room.obstacles[0]"),
    ({"room": room_with(shape=9)}, "INVALID_ROOM", "shape 9"),
    ({"room": room_with(shape=4, x=[0.0], y=[0.0], rows=3, columns=3)}, "INVALID_ROOM", "9 cells need 2 bytes"),
    ({"room": room_with(shape=4, x=[0.0], y=[0.0], rows=2**31, columns=2**31)}, "TOO_LARGE", "room.obstacles[0]"),
    ({"room": room_with(shape=5, x=[0.0], y=[0.0], z=[0.0], faces=[0, 1, 2])}, "INVALID_ROOM", "its 1 vertices"),
    ({"room": [msg.Room(base=[Point(x=math.nan)])]}, "INVALID_ROOM", "base"),
    ({"room": [msg.Room(sight_range=-1.0)]}, "INVALID_ROOM", "range"),
    ({"problem.task.vertex_count": 2**32 - 1}, "TOO_LARGE", "limit"),
]


def test_two_requests_in_a_row_get_their_own_answers(caller):
    upper, lower = caller.ask(request()), caller.ask(request(changes={"problem.task_route": [0, 3, 2]}))
    assert (upper.error.code, upper.plan.status) == (msg.Error.NONE, msg.Plan.OPTIMAL)
    assert (upper.plan.reward, upper.plan.upper_bound, lower.plan.reward) == pytest.approx((0.7, 0.7, 0.25))
    assert [step.vertex for step in upper.plan.task] == [0, 1, 2]
    assert upper.plan.planning_time > 0


@pytest.mark.parametrize(("changes", "code", "phrase"), BAD, ids=[phrase for _, _, phrase in BAD])
def test_a_malformed_request_is_named_and_the_next_is_answered(caller, changes, code, phrase):
    reply = caller.ask(request(changes=changes))
    assert (reply.error.code, reply.plan.status) == (getattr(msg.Error, code), msg.Plan.NO_PLAN)
    assert phrase in reply.error.message and "\n" not in reply.error.message
    assert caller.ask(request()).plan.reward == pytest.approx(0.7)


@pytest.mark.parametrize("algorithm", ["bnb-inc", "bnb", "dfs"])
def test_the_papers_algorithms_are_offered(caller, algorithm):
    assert caller.ask(request(changes={"options.algorithm": algorithm})).plan.reward == pytest.approx(0.7)


def test_the_objective_decides_whether_the_task_robot_dawdles(caller):
    task = Roadmap(2, [(0, 1)], [1], directed=False)
    problem = Problem(task=task, assistant=Roadmap(1, [], []), assistance=[(0, 0)], deadline=5, goal=1)
    least = {"problem.objective": msg.Problem.LEAST_UNASSISTED}
    assert [caller.ask(request(problem, changes)).plan.duration for changes in ({}, least)] == [5, 1]


def test_a_time_limit_gives_a_valid_plan_and_says_so(caller):
    reply = caller.ask(request(ENDLESS, {"options.algorithm": "dfs", "options.time_limit": 0.05}))
    assert (reply.error.code, reply.plan.status) == (msg.Error.NONE, msg.Plan.FEASIBLE)
    assert "time limit" in reply.error.message
    assert evaluate(ENDLESS, plan_from_ros(reply.plan, ENDLESS)) == pytest.approx(reply.plan.reward)


def test_a_search_reports_turns_others_away_and_can_be_cancelled(caller, client):
    handle, outcome = caller.start_endless_search()
    assert caller.ask(request()).error.code == msg.Error.BUSY
    with pytest.raises(PlannerBusyError):
        client.plan(paper_example())
    assert "mission" in caller.call(ListParameters, "planner/list_parameters").result.names
    assert caller.wait(handle.cancel_goal_async()).goals_canceling
    ended = caller.wait(outcome)
    assert (ended.status, ended.result.error.code) == (GoalStatus.STATUS_CANCELED, msg.Error.CANCELLED)
    assert evaluate(ENDLESS, plan_from_ros(ended.result.plan, ENDLESS)) == pytest.approx(ended.result.plan.reward)
    following = caller.pursue(goal(request()))
    assert (following.status, following.result.plan.reward) == (GoalStatus.STATUS_SUCCEEDED, pytest.approx(0.7))


def test_a_plan_too_long_for_a_trajectory_is_refused(caller):
    line = Roadmap(2, [(0, 1)], [1e10], positions=[(0, 0), (1, 1)])
    problem = Problem(task=line, assistant=line, assistance=[], deadline=1e10, goal=1)
    assert caller.ask(request(problem)).error.code == msg.Error.TOO_LARGE


def test_a_bad_goal_is_aborted_with_its_code(caller):
    ended = caller.pursue(goal(request(changes={"problem.deadline": -1.0})))
    assert (ended.status, ended.result.error.code) == (GoalStatus.STATUS_ABORTED, msg.Error.INVALID_DEADLINE)


def test_concurrent_requests_get_their_own_answer_or_busy(caller):
    problems = [random_problem(seed, vertices=4, cyclic=False, goal=None) for seed in range(30)]
    replies = [caller.wait(future) for future in [caller.service.call_async(request(each)) for each in problems]]
    answered = [(each, reply) for each, reply in zip(problems, replies) if reply.error.code != msg.Error.BUSY]
    assert answered
    for problem, reply in answered:
        assert reply.plan.reward == pytest.approx(brute_force(problem), abs=1e-6)
        assert evaluate(problem, plan_from_ros(reply.plan, problem)) == pytest.approx(reply.plan.reward)


def test_memory_does_not_grow_over_200_mixed_requests(caller):
    def resident_megabytes():
        return int(re.search(r"VmRSS:\s*(\d+)", Path(f"/proc/{caller.process.pid}/status").read_text())[1]) / 1000

    # Each is 0.7 MB, so keeping even the action's share of them would show.
    line = Roadmap(300, [(0, 1)], [1], positions=np.arange(900).reshape(300, 3))
    large = request(Problem(task=line, assistant=line, assistance=np.ones((300, 300), bool), deadline=1))

    def send(count):
        for round_ in range(count // 4):
            changes, code, _ = BAD[round_ % len(BAD)]
            assert caller.ask(large).plan.reward == pytest.approx(1)
            assert caller.ask(request(changes=changes)).error.code == getattr(msg.Error, code)
            assert caller.pursue(goal(large)).result.plan.reward == pytest.approx(1)
            assert caller.pursue(ComputePlan.Goal()).result.error.code == msg.Error.INVALID_ROADMAP

    send(20)
    before = resident_megabytes()
    send(200)
    assert resident_megabytes() - before < 10


def test_a_late_subscriber_gets_the_plan_its_room_and_its_markers(caller, client, lab_room):
    plan = client.plan(lab_room)
    assert plan == solve(lab_room.problem)
    client.plan(lab_room.problem.replace(deadline=99), publish=False, gap=1)
    client.plan(lab_room.problem.replace(deadline=0.1))
    trajectory = caller.latest(MultiDOFJointTrajectory, "trajectory")
    context = caller.latest(msg.PlanContext, "plan_context")
    assert (context.header, context.reward, context.duration) == (trajectory.header, plan.reward, plan.duration)
    assert world_from_ros(context.room).obstacles == lab_room.world.obstacles
    tracks = tracks_from_ros(trajectory)
    for robot in ("task", "assistant"):
        roadmap, track = getattr(lab_room.problem, robot), getattr(tracks, robot)
        for step in getattr(plan, robot):
            for moment in (step.arrive, step.depart):
                place = [np.interp(moment, tracks.times, column) for column in track.T[:3]]
                assert place == pytest.approx(roadmap.positions[roadmap.index(step.vertex), :3], abs=1e-6)
    caller.latest(MarkerArray, "markers", lambda array: "obstacles" in {marker.ns for marker in array.markers})
    path = caller.latest(PathMessage, "task_path", lambda path: len(path.poses) == len(plan.task))
    assert [tuple(pose_from_ros(each.pose)[:3]) for each in path.poses] == [row[:3] for row in plan.task_positions]
    assert [each.header.stamp.sec for each in path.poses] == [int(round(step.arrive, 9)) for step in plan.task]
    assert context.name == "lab_room"


def test_the_drones_are_drawn_where_the_executor_says(caller):
    state = msg.FlightState(has_poses=True)
    state.task_pose.position.x = 1.5
    publisher = caller.node.create_publisher(msg.FlightState, "flight_state", topics.LATCHED)
    publisher.publish(state)
    drones = caller.latest(MarkerArray, "drone_markers").markers
    assert {marker.pose.position.x for marker in drones if marker.ns == "task_drone"} == {1.5}
    caller.node.destroy_publisher(publisher)


def test_a_search_that_stops_with_no_plan_is_unknown_and_not_published(caller, client, lab_room):
    client.plan(lab_room)
    stamp = caller.latest(msg.PlanContext, "plan_context").header.stamp
    # The assistant must make way, so standing still is no first plan.
    line = Roadmap(3, [(0, 1), (1, 2)], [1, 1], positions=[(0, 0, 1), (1, 0, 1), (2, 0, 1)])
    aside = Roadmap(2, [(0, 1)], [0.5], positions=[(1, 0, 1), (1, 1, 1)])
    problem = Problem(task=line, assistant=aside, assistance=[], conflicts=[(0, 1)], deadline=2, goal=2)
    reply = caller.ask(request(problem, {"options.time_limit": 1e-12}))
    assert (reply.error.code, reply.plan.status, reply.plan.task) == (msg.Error.UNKNOWN, msg.Plan.NO_PLAN, [])
    assert client.plan(problem, time_limit=0).status is Status.UNKNOWN
    assert caller.latest(msg.PlanContext, "plan_context").header.stamp == stamp
    plan = client.plan(problem)
    assert ([step.vertex for step in plan.assistant], plan.unassisted_bound) == ([0, 1], pytest.approx(2))


def test_a_plan_that_comes_in_flight_is_shown_only_after_it(caller, client, lab_room):
    def shown(length):
        return caller.latest(PathMessage, "task_path", lambda path: len(path.poses) == length)

    def say(state):
        """Return once the planner has drawn the drones for a few of these states."""
        for x in (7.0, 8.0, 9.0):
            state.task_pose.position.x = x
            publisher.publish(state)
            caller.latest(MarkerArray, "drone_markers", lambda array, x=x: array.markers[0].pose.position.x == x)

    flown, later = client.plan(lab_room), lab_room.problem.replace(goal="waypoint1")
    stamp = caller.latest(msg.PlanContext, "plan_context", lambda context: context.reward == flown.reward).header.stamp
    state = msg.FlightState(state=msg.FlightState.FLYING, plan_stamp=stamp, has_poses=True)
    publisher = caller.node.create_publisher(msg.FlightState, "flight_state", topics.LATCHED)
    service = caller.node.create_service(DirectFlight, "direct_flight", lambda _, reply: reply)
    say(state)
    later = client.plan(later)
    say(state)
    assert len(caller.latest(PathMessage, "task_path").poses) == len(flown.task) != len(later.task)
    say(msg.FlightState(has_poses=True))
    shown(len(later.task))
    caller.node.destroy_publisher(publisher)
    caller.node.destroy_service(service)


def test_the_client_speaks_the_librarys_terms(client):
    assert client.plan(paper_example()) == solve(paper_example())
    assert client.plan(paper_example(deadline=0.5)) == solve(paper_example(deadline=0.5))
    assert client.plan(ENDLESS, algorithm="dfs", time_limit=0).message == "time limit reached"
    with pytest.raises(JointTapError, match="magic"):
        client.plan(paper_example(), algorithm="magic")


def test_the_client_cancels_when_asked_interrupted_or_broken(client):
    def raising(error):
        errors = [error]

        def progress(_):
            if errors:
                raise errors.pop()

        return progress

    seen = []
    for how in ({"progress": seen.append, "cancel": lambda: seen}, {"progress": raising(KeyboardInterrupt)}):
        plan = client.plan(ENDLESS, algorithm="dfs", **how)
        assert (plan.status, plan.message) == (Status.FEASIBLE, "cancelled")
    with pytest.raises(ZeroDivisionError):
        client.plan(ENDLESS, algorithm="dfs", progress=raising(ZeroDivisionError))
    assert client.plan(paper_example()).status is Status.OPTIMAL


def test_the_client_works_inside_another_nodes_callback(caller, client):
    rewards = []
    timer = caller.node.create_timer(0.01, lambda: rewards.append(client.plan(paper_example()).reward))
    caller.until(lambda: len(rewards) == 2)
    caller.node.destroy_timer(timer)
    assert rewards == pytest.approx([0.7, 0.7])


def test_the_client_says_when_there_is_no_planner():
    with PlannerClient("/nowhere", timeout=0.1) as client, pytest.raises(PlannerError, match="/nowhere"):
        client.plan(paper_example())


def test_the_manuals_python_and_the_example_run(caller, capsys, monkeypatch):
    exec(blocks("guides/goals.md", "python")[-1], {})
    assert capsys.readouterr().out.endswith(" s in sight\n")
    monkeypatch.setattr(sys, "argv", ["ask_planner.py", str(DOCS.parent / "examples" / "paper_example.yaml")])
    runpy.run_path(DOCS.parent / "examples" / "ask_planner.py")
    assert "optimal: 0.70 s" in capsys.readouterr().out


def test_the_manuals_request_earns_example_1s_reward(caller):
    *_, service, kind, text = shlex.split(blocks("reference/ros.md", "bash")[-1])
    assert (service, kind) == (f"{topics.NAMESPACE}/plan", "jointtap_ros/srv/JointTAP")
    fields = yaml.safe_load(text)["problem"]
    roadmaps = {robot: msg.Roadmap(**fields[robot]) for robot in ("task", "assistant")}
    assert caller.ask(JointTAP.Request(problem=msg.Problem(**fields | roadmaps))).plan.reward == pytest.approx(0.7)


@pytest.mark.skipif(not shutil.which("ros2"), reason="the ros2 command is not installed")
def test_the_manuals_ros2_service_call(caller):
    command = shlex.split(blocks("reference/ros.md", "bash")[-1])
    output = subprocess.run(command, capture_output=True, text=True, timeout=PATIENCE, check=True).stdout
    assert float(re.search(r"reward=([\d.]+)", output)[1]) == pytest.approx(0.7)


def test_the_manual_lists_every_parameter_and_error_code(caller):
    manual = (DOCS / "reference/ros.md").read_text("utf-8")
    names = set(caller.call(ListParameters, "planner/list_parameters").result.names)
    names -= {"use_sim_time", "start_type_description_service"}
    for descriptor in caller.call(DescribeParameters, "planner/describe_parameters", names=sorted(names)).descriptors:
        assert descriptor.description and f"| `{descriptor.name}` |" in manual
    codes = re.findall(r"uint8 (\w+)=(\d+)", (DOCS.parent / "msg" / "Error.msg").read_text())
    assert [(name, code) for code, name in re.findall(r"\| (\d+) \| `(\w+)` \|", manual)] == codes


def test_a_start_up_mission_is_published_and_a_signal_answers_the_running_search():
    parameters = {"mission": "lab_room", "time_limit": 30, "frame_id": "map", "use_sim_time": True}
    with NodeProcess("planner", parameters, "/own") as process, Caller(process, "/own") as caller:
        assert caller.latest(MultiDOFJointTrajectory, "trajectory").header.frame_id == "map"
        _, outcome = caller.start_endless_search()
        process.send_signal(signal.SIGTERM)
        assert caller.wait(outcome).result.error.code == msg.Error.CANCELLED
        assert process.wait(PATIENCE) == 0


@pytest.mark.parametrize(
    ("parameters", "phrase"),
    [({"mission": "late.yaml"}, "0.6 s"), ({"mission": "absent.yaml"}, "absent.yaml"), ({"gap": 2.0}, "gap")],
)
def test_a_bad_start_ends_with_one_line(tmp_path, parameters, phrase):
    example = (DOCS.parent / "examples" / "paper_example.yaml").read_text()
    (tmp_path / "late.yaml").write_text(example.replace("deadline: 1", "deadline: 0.5"))
    with NodeProcess("planner", parameters, "/bad", cwd=tmp_path, stderr=subprocess.PIPE, text=True) as process:
        errors = process.communicate(timeout=PATIENCE)[1]
    assert process.returncode == 2
    assert "Traceback" not in errors and phrase in errors.splitlines()[-1]


def test_the_demo_flies_draws_and_leaves_no_process(tmp_path):
    picture = tmp_path / "new folder" / "demo.png"
    command = [sys.executable, "-m", "jointtap_ros.nodes.demo", picture]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True, start_new_session=True) as demo:
        output = demo.communicate()[0]
    assert demo.returncode == 0
    planned, flown = (float(re.search(rf"{kind} assistance +([\d.]+) s", output)[1]) for kind in ("planned", "flown"))
    assert flown == pytest.approx(planned, rel=0.1) and flown > 0
    assert picture.read_bytes().startswith(b"\x89PNG")
    with pytest.raises(ProcessLookupError):
        os.killpg(demo.pid, 0)
