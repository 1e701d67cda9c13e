"""Waiting without blocking. All of the planner's coroutines and callbacks run on the one thread that serves ROS."""

import math
import time
import traceback
from collections.abc import Callable
from concurrent import futures
from concurrent.futures import ThreadPoolExecutor
from typing import Any, TypeVar

from rclpy.clock import Clock, ClockType
from rclpy.executors import Executor
from rclpy.node import Node
from rclpy.task import Future

# As often as the executor publishes its state, which is what is mostly waited for.
PERIOD = 0.05

Result = TypeVar("Result")


def spin_once_logging(spinner: Executor, node: Node, timeout: float) -> None:
    """Run one callback, and log any exception, so that the next request is still answered.

    For example, rclpy raises when it replies to a client that has gone.
    """
    try:
        spinner.spin_once(timeout)
    except Exception:
        node.get_logger().error(traceback.format_exc())


async def result_of(job: futures.Future[Result], node: Node) -> Result:
    """Returns or raises what the job does. Meanwhile the node's thread serves its other callbacks."""
    spinner = node.executor
    finished = Future(executor=spinner)
    job.add_done_callback(lambda _: (finished.set_result(None), spinner.wake()))
    await finished
    return job.result()


class Scheduler:
    """Gives the planner's coroutines timers, waits and a worker thread."""

    def __init__(self, node: Node) -> None:
        self._node = node
        # A simulated clock may stand still.
        self._clock = Clock(clock_type=ClockType.STEADY_TIME)
        self._worker = ThreadPoolExecutor(max_workers=1)
        self._sleepers: list[Future] = []
        self.every(PERIOD, self._wake_sleepers)

    def every(self, period: float, callback: Callable[[], None]) -> None:
        """Call back every `period` real seconds."""
        self._node.create_timer(period, callback, clock=self._clock)

    def begin(self, work: Callable[..., Any], *arguments: Any) -> Future:
        """Run a function or a coroutine once the present callback has returned."""
        return self._node.executor.create_task(work, *arguments)

    async def until(self, condition: Callable[[], bool], timeout: float = math.inf) -> bool:
        """Returns whether the condition came to hold in time."""
        end = time.monotonic() + timeout
        while not condition():
            if time.monotonic() > end:
                return False
            self._sleepers.append(Future(executor=self._node.executor))
            await self._sleepers[-1]
        return True

    async def sleep(self, seconds: float) -> None:
        """Return after at least this long."""
        await self.until(lambda: False, seconds)

    async def in_worker(self, work: Callable[..., Result], *arguments: Any) -> Result:
        """Returns or raises what `work` does, on a second thread."""
        return await result_of(self._worker.submit(work, *arguments), self._node)

    def _wake_sleepers(self) -> None:
        sleepers, self._sleepers = self._sleepers, []
        for sleeper in sleepers:
            sleeper.set_result(None)
