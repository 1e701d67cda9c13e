"""Let a node's coroutine wait for another thread's work."""

from concurrent import futures
from typing import TypeVar

from rclpy.node import Node
from rclpy.task import Future

Result = TypeVar("Result")


async def result_of(job: futures.Future[Result], node: Node) -> Result:
    """Returns or raises what the job does. Meanwhile the node's thread serves its other callbacks."""
    spinner = node.executor
    finished = Future(executor=spinner)
    job.add_done_callback(lambda _: (finished.set_result(None), spinner.wake()))
    await finished
    return job.result()
