"""The planner's service, actions and RViz goal topic. Every request gets an answer, even a malformed one."""

from collections.abc import Awaitable, Callable
from typing import Any

from geometry_msgs.msg import PoseStamped
from rclpy.action import ActionServer, CancelResponse
from rclpy.action.server import ServerGoalHandle
from rclpy.callback_groups import ReentrantCallbackGroup
from rclpy.node import Node
from rclpy.qos import QoSProfile
from rclpy.task import Future

from jointtap_ros import msg
from jointtap_ros.action import ComputePlan, FlyThroughPoses, PlanThroughPoses
from jointtap_ros.model.plan import Progress
from jointtap_ros.model.problem import Problem
from jointtap_ros.nodes import topics
from jointtap_ros.nodes.messages import requests
from jointtap_ros.nodes.messages.rooms import world_from_ros
from jointtap_ros.nodes.messages.trajectories import paths_to_ros
from jointtap_ros.nodes.planner.components import Components
from jointtap_ros.nodes.planner.flight_goal import FlightGoal
from jointtap_ros.nodes.planner.navigator import Navigator
from jointtap_ros.srv import JointTAP
from jointtap_ros.world.mission import Mission

# Seconds for which an action's result can still be fetched.
_RESULT_LIFETIME = 30
# With the default depth of 10, a burst would lose requests or their replies silently.
_REQUESTS = QoSProfile(depth=1000)

CancelCheck = Callable[[], bool]
SendFeedback = Callable[[Any], None]


class Server:
    """Offers the planner's service and actions, and subscribes to RViz's goals."""

    def __init__(self, node: Node, components: Components, navigator: Navigator) -> None:
        self._node, self._components, self._navigator, self._runner = node, components, navigator, components.runner
        # Reentrant, so that a second request is answered with BUSY instead of waiting behind the first.
        self._group = group = ReentrantCallbackGroup()
        node.create_service(JointTAP, topics.PLAN_SERVICE, self._serve, callback_group=group, qos_profile=_REQUESTS)
        node.create_subscription(PoseStamped, topics.GOAL_POSE, self._on_rviz_goal, 1)
        self._create_action(ComputePlan, topics.PLAN_ACTION, self._plan_on_roadmaps)
        self._create_action(PlanThroughPoses, topics.PLAN_POSES_ACTION, self._plan_through_poses)
        self._create_action(FlyThroughPoses, topics.FLY_POSES_ACTION, self._fly_through_poses)

    def _create_action(
        self, action: Any, name: str, answer: Callable[[Any, CancelCheck, SendFeedback], Awaitable[Any]]
    ) -> None:
        """Creates an action server that accepts every goal and every cancel.

        `answer` is called when a goal is accepted, before any other callback. Awaiting it gives the action's result.
        """
        answers: dict[bytes, Awaitable[Any]] = {}

        def accept(handle: ServerGoalHandle) -> None:
            pending = answer(handle.request, lambda: handle.is_cancel_requested, handle.publish_feedback)
            answers[bytes(handle.goal_id.uuid)] = pending
            handle.execute()

        async def execute(handle: ServerGoalHandle) -> Any:
            goal, result = handle.request, await answers.pop(bytes(handle.goal_id.uuid))
            # rclpy keeps the goal for as long as the result, and these fields may be megabytes.
            goal.room = []
            if action is not PlanThroughPoses:
                goal.problem = action.Goal().problem
            if result.error.code == msg.Error.NONE:
                handle.succeed()
            elif handle.is_cancel_requested:
                handle.canceled()
            else:
                handle.abort()
            return result

        ActionServer(
            self._node,
            action,
            name,
            execute,
            callback_group=self._group,
            handle_accepted_callback=accept,
            cancel_callback=lambda _: CancelResponse.ACCEPT,
            goal_service_qos_profile=_REQUESTS,
            result_service_qos_profile=_REQUESTS,
            result_timeout=_RESULT_LIFETIME,
        )

    async def _serve(self, request: JointTAP.Request, response: JointTAP.Response) -> JointTAP.Response:
        result = await self._plan_on_roadmaps(request, _never_cancelled, _drop_feedback)
        response.error, response.plan = result.error, result.plan
        return response

    def _on_rviz_goal(self, pose: PoseStamped) -> None:
        """Flies to the pose in simulation. A slip of the mouse must not start real drones, so they only get a plan."""
        executor = self._components.executor
        if executor.is_present and executor.state.simulated:
            self._fly_through_poses(FlyThroughPoses.Goal(waypoints=[pose]), _never_cancelled, _drop_feedback)
        else:
            goal = PlanThroughPoses.Goal(waypoints=[pose])
            self._components.scheduler.begin(self._plan_through_poses, goal, _never_cancelled, _drop_feedback)

    async def _plan_on_roadmaps(self, request: Any, cancel: CancelCheck, send: SendFeedback) -> ComputePlan.Result:
        try:
            with self._runner.claimed():
                problem = requests.problem_from_ros(request.problem)
                mission = Mission(problem, world_from_ros(request.room), request.name)
                options = self._runner.options(request.options)
                planned = await self._runner.plan(mission, options, cancel, _as_feedback(ComputePlan, send))
                if await self._components.offer(planned):
                    self._components.room.adopt(mission)
                plan = requests.plan_to_ros(planned.plan, planned.plan.problem)
                return ComputePlan.Result(error=planned.error, plan=plan)
        except Exception as failure:
            return ComputePlan.Result(error=self._runner.log_failure(failure))

    async def _plan_through_poses(
        self, goal: PlanThroughPoses.Goal, cancel: CancelCheck, send: SendFeedback
    ) -> PlanThroughPoses.Result:
        components = self._components
        try:
            with self._runner.claimed():
                options = self._runner.options(goal.options)
                mission = await components.read_goal(goal)
                planned = await self._runner.plan(mission, options, cancel, _as_feedback(PlanThroughPoses, send))
                if goal.publish and await components.offer(planned) and goal.room:
                    components.room.adopt(mission)
                plan = requests.plan_to_ros(planned.plan, planned.plan.problem)
                result = PlanThroughPoses.Result(error=planned.error, plan=plan)
                if planned.mission is not None:
                    frame = components.settings.frame_id
                    result.task_path, result.assistant_path = paths_to_ros(planned.mission, planned.plan, frame)
                if goal.with_roadmaps and isinstance(planned.plan.problem, Problem):
                    result.problem = [requests.problem_to_ros(planned.plan.problem, names=True)]
                return result
        except Exception as failure:
            return PlanThroughPoses.Result(error=self._runner.log_failure(failure))

    def _fly_through_poses(self, goal: FlyThroughPoses.Goal, cancel: CancelCheck, send: SendFeedback) -> Future:
        """Hands the goal to the navigator, and returns its future result. From now on, `cancel_flight` ends it."""
        result = Future(executor=self._node.executor)
        self._navigator.submit(FlightGoal(goal, result, self._components.executor.cancels, cancel, send))
        return result


def _as_feedback(action: Any, send: SendFeedback) -> Callable[[Progress], None]:
    """Returns a progress callback that sends the action's feedback."""
    return lambda progress: send(requests.progress_to_ros(progress, action.Feedback))


def _never_cancelled() -> bool:
    return False


def _drop_feedback(_: Any) -> None:
    pass
