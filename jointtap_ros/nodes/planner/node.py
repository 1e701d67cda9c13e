"""The planner node. One thread serves ROS, and a second runs one search at a time."""

import contextlib
import dataclasses
import signal
import traceback
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from typing import Any

import rclpy
from rclpy.action import ActionServer, CancelResponse
from rclpy.action.server import ServerGoalHandle
from rclpy.callback_groups import ReentrantCallbackGroup
from rclpy.executors import SingleThreadedExecutor
from rclpy.logging import get_logger
from rclpy.node import Node
from rclpy.qos import QoSProfile
from rclpy.signals import SignalHandlerOptions
from rclpy.task import Future

from jointtap_ros import msg
from jointtap_ros.action import ComputePlan
from jointtap_ros.formats import load_mission
from jointtap_ros.model.errors import InvalidPlanError, JointTapError
from jointtap_ros.model.plan import Plan, Progress, Status
from jointtap_ros.nodes import parameters, requests, topics
from jointtap_ros.nodes.conversions import world_from_ros
from jointtap_ros.nodes.planner.broadcast import Broadcast
from jointtap_ros.solvers.options import ALGORITHMS, DEFAULT_ALGORITHM, DEFAULT_MEMORY_LIMIT, Options
from jointtap_ros.solvers.solve import prepare, solve
from jointtap_ros.srv import JointTAP
from jointtap_ros.world.mission import Mission

# Python handles a signal only between two waits.
_SPIN_PERIOD = 0.1
# Seconds for which an action's result can still be fetched.
_RESULT_LIFETIME = 30
# With the default depth of 10, a burst would lose requests or their replies without a word.
_REQUESTS = QoSProfile(depth=1000)

Report = Callable[[Progress], None]


class Planner(Node):
    def __init__(self) -> None:
        super().__init__("planner", namespace=topics.NAMESPACE)
        text, number = partial(parameters.declare, self), partial(parameters.declare_number, self)
        self._mission = text("mission", "", "What to plan at start-up.", "a mission file or a scene's name")
        self._defaults = Options(
            algorithm=text("algorithm", DEFAULT_ALGORITHM, "How to search.", f"one of {', '.join(ALGORITHMS)}"),
            time_limit=number("time_limit", 60.0, "Seconds after which a search returns its best.", (1e-3, 1e9)),
            gap=number("gap", 0.0, "The fraction of the deadline by which a plan may miss the best.", (0.0, 1.0)),
            memory_limit=number("memory_limit", DEFAULT_MEMORY_LIMIT, "The MB that a search may hold.", (1.0, 1e9)),
        )
        frame = text("frame_id", "world", "The frame that positions are in.", "a frame's name")
        self._broadcast = Broadcast(self, frame)
        self._worker = ThreadPoolExecutor(max_workers=1)
        self._busy = False
        self._stopping = False

    def load(self) -> Mission | None:
        """Read the start-up mission, if there is one, and then compile the solver."""
        mission = load_mission(self._mission) if self._mission else None
        prepare(on_compile=lambda: self.get_logger().info("Compiling the solver; only the first start does this"))
        return mission

    def run(self, mission: Mission | None) -> None:
        """Plan the mission, and then answer requests until `stop`."""
        executor = SingleThreadedExecutor()
        executor.add_node(self)
        if mission is not None:
            planning = executor.create_task(self._plan_at_start, mission)
            while not planning.done():
                executor.spin_once(_SPIN_PERIOD)
        self._offer_interfaces()
        while self._busy or not self._stopping:
            self._spin_once(executor)
        # The last search's result has yet to be sent.
        self._spin_once(executor)

    def stop(self) -> None:
        """Cancel the search, if there is one, and let `run` return once it is answered."""
        self._stopping = True

    def _offer_interfaces(self) -> None:
        # Reentrant, or a second request would wait unseen behind the first instead of hearing BUSY.
        group = ReentrantCallbackGroup()
        self.create_service(JointTAP, topics.PLAN_SERVICE, self._serve, callback_group=group, qos_profile=_REQUESTS)
        ActionServer(
            self,
            ComputePlan,
            topics.PLAN_ACTION,
            self._pursue,
            callback_group=group,
            cancel_callback=lambda _: CancelResponse.ACCEPT,
            goal_service_qos_profile=_REQUESTS,
            result_service_qos_profile=_REQUESTS,
            result_timeout=_RESULT_LIFETIME,
        )
        self.get_logger().info("Ready for requests")

    def _spin_once(self, executor: SingleThreadedExecutor) -> None:
        try:
            executor.spin_once(_SPIN_PERIOD)
        except Exception:  # Such as a reply to a client that has gone. The next request must still be answered.
            self.get_logger().error(traceback.format_exc())

    async def _plan_at_start(self, mission: Mission) -> None:
        plan, error = await self._in_worker(self._search, mission, self._defaults, lambda: self._stopping, None)
        if plan.status is Status.INFEASIBLE:
            raise InvalidPlanError(f"{self._mission}: {error.message}")
        self._log(plan, error)
        if error.code == msg.Error.NONE:
            self._broadcast.show(mission, plan)

    async def _serve(self, request: JointTAP.Request, response: JointTAP.Response) -> JointTAP.Response:
        response.error, response.plan = await self._answer(request, lambda: self._stopping, None)
        return response

    async def _pursue(self, goal: ServerGoalHandle) -> ComputePlan.Result:
        def report(progress: Progress) -> None:
            figures = {name: float(getattr(progress, name)) for name in ("reward", "upper_bound", "elapsed")}
            goal.publish_feedback(ComputePlan.Feedback(**figures))

        error, plan = await self._answer(goal.request, lambda: self._stopping or goal.is_cancel_requested, report)
        # rclpy keeps the request for as long as the result, and it may be megabytes.
        goal.request.problem = msg.Problem()
        if error.code == msg.Error.NONE:
            goal.succeed()
        elif goal.is_cancel_requested:
            goal.canceled()
        else:
            goal.abort()
        return ComputePlan.Result(error=error, plan=plan)

    async def _answer(
        self, request: Any, cancel: Callable[[], bool], report: Report | None
    ) -> tuple[msg.Error, msg.Plan]:
        if self._busy:
            return msg.Error(code=msg.Error.BUSY, message="the planner is busy with another request"), msg.Plan()
        self._busy = True
        try:
            problem = requests.problem_from_ros(request.problem)
            mission = Mission(problem, world_from_ros(request.room))
            options = requests.options_from_ros(request.options, self._defaults)
            plan, error = await self._in_worker(self._search, mission, options, cancel, report)
            self._log(plan, error)
            if error.code == msg.Error.NONE:
                # A task of its own, so that the reply does not wait for the markers.
                self.executor.create_task(self._broadcast.show, mission, plan)
            return error, requests.plan_to_ros(plan, problem)
        except Exception as failure:
            return self._refusal(failure), msg.Plan()
        finally:
            self._busy = False

    def _search(
        self, mission: Mission, options: Options, cancel: Callable[[], bool], report: Report | None
    ) -> tuple[Plan, msg.Error]:
        plan = solve(mission.problem, **dataclasses.asdict(options), cancel=cancel, progress=report)
        if plan.status is Status.INFEASIBLE:
            return plan, msg.Error(code=msg.Error.INFEASIBLE, message=plan.message)
        if cancel():
            return plan, msg.Error(code=msg.Error.CANCELLED, message="cancelled")
        self._broadcast.offer_for_flight(mission, plan)
        return plan, msg.Error(message=plan.message)

    async def _in_worker(self, work: Callable[..., Any], *arguments: Any) -> Any:
        """What `work` returns or raises. Meanwhile this thread serves other callbacks."""
        executor, job = self.executor, self._worker.submit(work, *arguments)
        finished = Future(executor=executor)
        job.add_done_callback(lambda _: (finished.set_result(None), executor.wake()))
        await finished
        return job.result()

    def _refusal(self, failure: Exception) -> msg.Error:
        error = requests.error_to_ros(failure)
        if error.code == msg.Error.INTERNAL:
            self.get_logger().error(traceback.format_exc())
        else:
            self.get_logger().warning(f"Refused a request: {error.message}")
        return error

    def _log(self, plan: Plan, error: msg.Error) -> None:
        figures = f"{plan.reward:.2f} s assisted of {plan.duration:.2f} s, planned in {plan.planning_time:.3f} s"
        details = ("" if plan.status is Status.INFEASIBLE else figures, error.message)
        self.get_logger().info(f"{plan.status}: {'; '.join(filter(None, details))}")


def _on_signal(handler: Any) -> None:
    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, handler)


def _load_unless_stopped(planner: Planner) -> Mission | None:
    """Loading may take a minute and asks nobody whether to stop, so a signal must interrupt it."""

    def interrupt(*_: object) -> None:
        # numba's callbacks can swallow the exception. The planner then stops as soon as it has loaded.
        planner.stop()
        _on_signal(lambda *_: None)
        raise KeyboardInterrupt

    _on_signal(interrupt)
    mission = planner.load()
    _on_signal(lambda *_: planner.stop())
    return mission


def main() -> int:
    # rclpy's own handlers would end the context before a running search is answered.
    rclpy.init(signal_handler_options=SignalHandlerOptions.NO)
    try:
        with contextlib.suppress(KeyboardInterrupt):
            planner = Planner()
            planner.run(_load_unless_stopped(planner))
    except JointTapError as error:
        get_logger("planner").fatal(str(error))
        return 2
    finally:
        _on_signal(signal.SIG_IGN)
        rclpy.shutdown()
    return 0


if __name__ == "__main__":
    raise SystemExit(main())
