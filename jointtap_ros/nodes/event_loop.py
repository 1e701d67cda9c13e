"""Timers, waits and worker threads for a node whose callbacks and coroutines all share one thread."""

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

# Seconds between two polls. Most waits are for the executor's state, which is published this often.
PERIOD = 0.05

Result = TypeVar("Result")


def spin_once_logging(spinner: Executor, node: Node, timeout: float) -> None:
    """Runs one callback, and logs any exception, so that the next request is still answered.

    For example, rclpy raises when it replies to a client that has gone.
    """
    try:
        spinner.spin_once(timeout)
    except Exception:
        node.get_logger().error(traceback.format_exc())


async def result_of(job: futures.Future[Result], node: Node) -> Result:
    """Waits for another thread's job, and returns its result. Meanwhile the node serves its other callbacks."""
    spinner = node.executor
    finished = Future(executor=spinner)
    job.add_done_callback(lambda _: (finished.set_result(None), spinner.wake()))
    await finished
    return job.result()


class Scheduler:
    """Lets a node's coroutines wait, and run slow work, without blocking the node's thread."""

    def __init__(self, node: Node) -> None:
        self._node = node
        # A simulated clock may stand still.
        self._clock = Clock(clock_type=ClockType.STEADY_TIME)
        self._worker = ThreadPoolExecutor(max_workers=1)
        self._sleepers: list[Future] = []
        self.every(PERIOD, self._wake_sleepers)

    def every(self, period: float, callback: Callable[[], None]) -> None:
        """Calls back every `period` real seconds."""
        self._node.create_timer(period, callback, clock=self._clock)

    def begin(self, work: Callable[..., Any], *arguments: Any) -> Future:
        """Runs a function or a coroutine once the present callback has returned."""
        return self._node.executor.create_task(work, *arguments)

    async def until(self, condition: Callable[[], bool], timeout: float = math.inf) -> bool:
        """Waits until the condition is true. Returns False after `timeout` seconds."""
        end = time.monotonic() + timeout
        while not condition():
            if time.monotonic() > end:
                return False
            self._sleepers.append(Future(executor=self._node.executor))
            await self._sleepers[-1]
        return True

    async def sleep(self, seconds: float) -> None:
        """Waits for at least this many seconds."""
        await self.until(lambda: False, seconds)

    async def in_worker(self, work: Callable[..., Result], *arguments: Any) -> Result:
        """Runs `work` on the worker thread, and returns its result."""
        return await result_of(self._worker.submit(work, *arguments), self._node)

    def _wake_sleepers(self) -> None:
        sleepers, self._sleepers = self._sleepers, []
        for sleeper in sleepers:
            sleeper.set_result(None)
