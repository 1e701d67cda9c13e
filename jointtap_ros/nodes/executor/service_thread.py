"""A ROS service that is served on its own thread.

rclpy turns a request into Python objects on the thread that serves it. For a plan of 1500 points that paused the
setpoints for 0.4 s, and a service cannot take raw bytes as a subscription can.
"""

import queue
import threading
from collections.abc import Callable
from concurrent.futures import Future
from typing import Any, TypeVar

import rclpy
from rclpy.callback_groups import ReentrantCallbackGroup
from rclpy.executors import SingleThreadedExecutor
from rclpy.node import Node

from jointtap_ros.flight.background import at_once
from jointtap_ros.nodes.event_loop import result_of, spin_once_logging

_SPIN_PERIOD = 0.1

Result = TypeVar("Result")


class ServiceThread:
    """Serves a service on its own thread, for the duration of a `with` block.

    `callback` is a coroutine, and may use the node `owner` only through `on_owner`. While it waits, the next request
    is served.
    """

    def __init__(self, owner: Node, kind: Any, name: str, callback: Callable[..., Any]) -> None:
        self._jobs: queue.SimpleQueue[Callable[[], None]] = queue.SimpleQueue()
        self._wake_owner = owner.create_guard_condition(self._do_jobs)
        # A node is served by one thread, so the service needs a node of its own.
        self._node = rclpy.create_node(
            f"{owner.get_name()}_requests",
            namespace=owner.get_namespace(),
            use_global_arguments=False,
            start_parameter_services=False,
        )
        self._node.create_service(
            kind, owner.resolve_service_name(name), callback, callback_group=ReentrantCallbackGroup()
        )
        self._closing = threading.Event()
        self._thread = threading.Thread(target=self._spin, daemon=True)

    def __enter__(self) -> None:
        self._thread.start()

    def __exit__(self, *_: object) -> None:
        self._closing.set()
        self._thread.join()
        self._node.destroy_node()

    async def on_owner(self, job: Callable[[], Result]) -> Result:
        """Runs the job on the owner's thread, and returns its result."""
        done: Future[Future[Result]] = Future()
        self._jobs.put(lambda: done.set_result(at_once(job)))
        self._wake_owner.trigger()
        return (await self.result_of(done)).result()

    async def result_of(self, job: Future[Result]) -> Result:
        """Waits for another thread's job, and returns its result."""
        return await result_of(job, self._node)

    def _do_jobs(self) -> None:
        while not self._jobs.empty():
            self._jobs.get()()

    def _spin(self) -> None:
        spinner = SingleThreadedExecutor()
        spinner.add_node(self._node)
        while not self._closing.is_set():
            spin_once_logging(spinner, self._node, _SPIN_PERIOD)
        # The last request's reply may have yet to be sent.
        spinner.spin_once(0)
