"""A Python client that asks a running planner node for plans and flights."""

import contextlib
import dataclasses
from collections.abc import Callable, Sequence
from functools import cached_property
from typing import Any, TypeAlias

from jointtap_ros import msg
from jointtap_ros.action import ComputePlan, FlyThroughPoses, PlanThroughPoses
from jointtap_ros.model.errors import InvalidOptionError
from jointtap_ros.model.plan import Plan, Progress
from jointtap_ros.model.problem import Problem
from jointtap_ros.nodes import topics
from jointtap_ros.nodes.connection import Connection, PlannerError, SentGoal
from jointtap_ros.nodes.errors import error_from_ros
from jointtap_ros.nodes.messages import requests
from jointtap_ros.nodes.messages.goals import Place, goal_to_ros, mission_to_arguments
from jointtap_ros.nodes.messages.rooms import world_to_ros
from jointtap_ros.planning.missions import as_planned, plan_mission
from jointtap_ros.solvers.options import Options
from jointtap_ros.world.mission import Mission
from jointtap_ros.world.motion import has_positions, measured
from jointtap_ros.world.robots import Drone

__all__ = ["FlightError", "FlightHandle", "PlannerBusyError", "PlannerClient", "PlannerError"]

_SEARCH_OPTIONS = [field.name for field in dataclasses.fields(Options)]
# These codes mean that the request was valid, but the search found no plan or was cancelled.
_UNFINISHED = (msg.Error.INFEASIBLE, msg.Error.CANCELLED, msg.Error.UNKNOWN)

CancelCheck = Callable[[], bool] | None
ProgressCallback = Callable[[Progress], None] | None
Feedback: TypeAlias = FlyThroughPoses.Feedback


class PlannerBusyError(PlannerError):
    """A `PlannerError`: another search is running, or the drones are flying another goal. Ask again later."""


class FlightError(PlannerError):
    """A `PlannerError`: the goal was valid, but the drones have not reached it.

    Attributes:
        code: The cause, as a code of `Error.msg`.
        report: The `FlightReport` message.
    """

    def __init__(self, error: msg.Error, report: msg.FlightReport) -> None:
        super().__init__(error.message)
        self.code, self.report = error.code, report


class FlightHandle:
    """A goal that is being flown, as `PlannerClient.start_flight` returns it.

    To land halfway, call `handle.wait(until=lambda feedback: feedback.progress > 0.5)` and then `handle.cancel()`.

    Attributes:
        feedback: The latest feedback that `wait` has received.
    """

    def __init__(self, goal: SentGoal, connection: Connection) -> None:
        self.feedback = Feedback()
        self._goal, self._connection = goal, connection

    def wait(self, until: Callable[[Feedback], Any] | None = None) -> msg.FlightReport | None:
        """Waits until the drones have landed at the goal.

        After Ctrl-C or an exception in `until`, the drones land before the exception is raised.

        Args:
            until: A function that is called with each feedback. If it returns true, `wait` returns at once and the
                drones fly on.

        Returns:
            The `FlightReport` message, or None if `until` ended the wait.

        Raises:
            JointTapError: The goal was invalid.
            FlightError: The drones have not reached a valid goal.
        """
        until_is_met = False

        def listen(feedback: Feedback) -> None:
            nonlocal until_is_met
            self.feedback, until_is_met = feedback, bool(until and until(feedback))

        try:
            self._goal.wait(lambda: until_is_met, listen)
        except BaseException:
            self._goal.cancel()
            raise
        result = self._goal.result
        if result is None:
            return None
        # The codes from NO_EXECUTOR on are those of flights.
        if result.error.code in _UNFINISHED or result.error.code >= msg.Error.NO_EXECUTOR:
            raise FlightError(result.error, self._report)
        _raise_if_refused(result.error)
        return self._report

    def cancel(self) -> msg.FlightReport:
        """Lands the drones, and returns the report once they are down. Raises `PlannerError` if the planner is gone.

        If the drones had not taken off, the report holds only an outcome and a message.
        """
        self._goal.cancel()
        self._goal.wait()
        return self._report

    @cached_property
    def _report(self) -> msg.FlightReport:
        return self._connection.full_report(self._goal.result.report)


class PlannerClient:
    """Asks a running planner node for plans and flights. Use it from one thread, and in a `with` block.

    It has a ROS context and a node of its own, so it also works inside another node's callback.

    Args:
        namespace: The planner's ROS namespace.
        timeout: The seconds that a request waits for the planner to appear. Its first start is slow, as it compiles.
    """

    def __init__(self, namespace: str = topics.NAMESPACE, *, timeout: float = 120.0) -> None:
        self._connection = Connection(namespace, timeout)
        self._flights: list[SentGoal] = []

    def plan(
        self,
        mission: Mission | Problem | Sequence[Place],
        *,
        publish: bool = True,
        cancel: CancelCheck = None,
        progress: ProgressCallback = None,
        **options: Any,
    ) -> Plan:
        """Has the planner plan a mission, without flying it.

        For an arm or a robot model of your own, the client builds the roadmaps itself and sends those.

        Args:
            mission: A mission, a `Problem` or a list of waypoints.
            publish: Whether a plan for drones becomes the one that the executor flies next.
            cancel, progress: As for `solve`. Ctrl-C also returns the best plan so far.
            **options: The limits and the algorithm of `solve`, which default to the planner's parameters. Waypoints and
                version 2 missions also take the options of `fly`.

        Returns:
            The `Plan` that `plan_mission` would return, but without `statistics`.

        Raises:
            JointTapError: The mission or an option is invalid.
            PlannerError: The planner is missing or busy, or has failed.
        """
        mission = Mission(mission) if isinstance(mission, Problem) else mission
        if isinstance(mission, Mission) and not mission.uses_room_planner:
            return self._plan_on_roadmaps(mission, publish, cancel, progress, options)
        if isinstance(mission, Mission) and not _has_plain_drones(mission):
            return self._plan_locally(mission, publish, cancel, progress, options)
        goal = PlanThroughPoses.Goal(**_goal_fields(mission, options), publish=publish, with_roadmaps=True)
        result = self._search(PlanThroughPoses, topics.PLAN_POSES_ACTION, goal, cancel, progress)
        if result.error.code == msg.Error.INFEASIBLE and not result.problem:
            raise error_from_ros(result.error)
        problem = requests.problem_from_ros(result.problem[0], names=True) if result.problem else None
        return requests.plan_from_ros(result.plan, problem, result.error)

    def fly(self, mission: Mission | Problem | Sequence[Place], **options: Any) -> msg.FlightReport:
        """Plans and flies a mission, and waits for the landing. It returns and raises as `FlightHandle.wait` does.

        Args:
            mission: A list of waypoints, a mission for two drones, or a `Problem` with positions. A waypoint is
                `(x, y)`, `(x, y, z)`, `(x, y, z, yaw)` or a `PoseStamped`.
            **options: The limits and the algorithm of `solve`, and a `name`. A mission with waypoints also takes
                `deadline`, `task_start`, `assistant_start`, `frame`, `room` (a mission's `world`), and the fields of
                `MissionOptions.msg`.
        """
        return self.start_flight(mission, **options).wait()

    def start_flight(self, mission: Mission | Problem | Sequence[Place], **options: Any) -> FlightHandle:
        """Sends a goal as `fly` does, but returns a `FlightHandle` as soon as the planner has accepted it.

        With replanning on, call it again to change the goal in flight.
        """
        mission = Mission(mission) if isinstance(mission, Problem) else mission
        is_listed = isinstance(mission, Mission) and mission.job is None
        goal = FlyThroughPoses.Goal(**(_roadmap_fields if is_listed else _goal_fields)(mission, options))
        sent = self._connection.send(FlyThroughPoses, topics.FLY_POSES_ACTION, goal)
        self._flights = [*(each for each in self._flights if each.result is None), sent]
        sent.wait_until_accepted()
        return FlightHandle(sent, self._connection)

    def close(self) -> None:
        """Closes the connection. Drones that still fly for this client land first."""
        try:
            with contextlib.suppress(PlannerError):
                while self._flights:
                    self._flights.pop().cancel()
        finally:
            self._connection.close()

    def __enter__(self) -> "PlannerClient":
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def _plan_on_roadmaps(
        self, mission: Mission, publish: bool, cancel: CancelCheck, progress: ProgressCallback, options: dict[str, Any]
    ) -> Plan:
        problem, world = mission.problem, mission.world
        if not isinstance(problem, Problem):
            raise InvalidOptionError(f"the planner takes a Problem with two roadmaps, not {type(problem).__name__}")
        publish = publish and (world is None or world.has_drones)
        goal = ComputePlan.Goal(
            problem=requests.problem_to_ros(problem, positions=publish),
            options=requests.options_to_ros(options),
            room=world_to_ros(world if publish else None),
            name=mission.name,
        )
        result = self._search(ComputePlan, topics.PLAN_ACTION, goal, cancel, progress)
        plan = requests.plan_from_ros(result.plan, problem, result.error)
        # The room is sent only with a plan to publish. Otherwise the line of sight is measured here.
        return plan if publish else measured(mission, plan)

    def _plan_locally(
        self, mission: Mission, publish: bool, cancel: CancelCheck, progress: ProgressCallback, options: dict[str, Any]
    ) -> Plan:
        """Plans in this process, as no message can carry an arm or a custom robot model. Only the roadmaps are sent."""
        plan = plan_mission(mission, cancel=cancel, progress=progress, **options)
        world, _ = mission.world_and_job()
        if publish and plan.found and world.has_drones and not (cancel and cancel()):
            return self._plan_on_roadmaps(as_planned(mission, plan), publish, cancel, progress, options)
        return plan

    def _search(self, kind: Any, name: str, goal: Any, cancel: CancelCheck, progress: ProgressCallback) -> Any:
        sent = self._connection.send(kind, name, goal)
        try:
            with contextlib.suppress(KeyboardInterrupt):
                sent.wait(cancel, progress and (lambda best: progress(requests.progress_from_ros(best))))
        finally:
            # End the search even if a callback has raised.
            sent.cancel()
        sent.wait()
        _raise_if_refused(sent.result.error)
        return sent.result


def _roadmap_fields(mission: Any, options: dict[str, Any]) -> dict[str, Any]:
    """Returns the fields of a goal that flies a mission's listed roadmaps."""
    _require_drones(mission)
    if not has_positions(mission):
        raise InvalidOptionError("the mission cannot be flown: its roadmaps have no positions")
    search = {name: value for name, value in options.items() if name != "name"}
    for name in search.keys() - set(_SEARCH_OPTIONS):
        raise InvalidOptionError(f"listed roadmaps take no option {name!r}")
    return {
        "problem": [requests.problem_to_ros(mission.problem)],
        "room": world_to_ros(mission.world),
        "mission": msg.MissionOptions(name=str(options.get("name") or mission.name)),
        "options": requests.options_to_ros(search),
    }


def _goal_fields(mission: Any, options: dict[str, Any]) -> dict[str, Any]:
    """Returns the fields of a goal for waypoints, or for a mission in a room."""
    if isinstance(mission, Mission):
        _require_drones(mission)
        if not _has_plain_drones(mission):
            raise InvalidOptionError("a goal cannot carry your own drone model; plan this one, and call start_flight")
        arguments = mission_to_arguments(mission)
    elif isinstance(mission, str) or not hasattr(mission, "__len__"):
        raise InvalidOptionError(f"the planner takes a mission, a Problem or waypoints, not {type(mission).__name__}")
    else:
        arguments = {"waypoints": mission}
    arguments |= options
    search = requests.options_to_ros({name: arguments.pop(name, None) for name in _SEARCH_OPTIONS})
    return goal_to_ros(**arguments) | {"options": search}


def _require_drones(mission: Mission) -> None:
    if mission.world is not None and not mission.world.has_drones:
        raise InvalidOptionError("the mission cannot be flown: its robots are not both drones")


def _has_plain_drones(mission: Mission) -> bool:
    world, _ = mission.world_and_job()
    return type(world.task) is Drone and type(world.assistant) is Drone


def _raise_if_refused(error: msg.Error) -> None:
    if error.code == msg.Error.BUSY:
        raise PlannerBusyError(error.message)
    if error.code == msg.Error.INTERNAL:
        raise PlannerError(error.message)
    if error.code not in (msg.Error.NONE, *_UNFINISHED):
        raise error_from_ros(error)
