"""A node that uses the planner's service, actions and topics directly."""

import contextlib
import time

import numpy as np
import rclpy
from geometry_msgs.msg import Point, Pose, PoseStamped
from nav_msgs.msg import OccupancyGrid
from oracles import scattered_problem
from rclpy.action import ActionClient
from rclpy.executors import SingleThreadedExecutor
from rclpy.qos import QoSProfile
from std_msgs.msg import Header

from jointtap_ros import msg
from jointtap_ros.action import ComputePlan, FlyThroughPoses, PlanThroughPoses
from jointtap_ros.nodes import topics
from jointtap_ros.nodes.messages.requests import problem_to_ros
from jointtap_ros.srv import JointTAP

PATIENCE = 240
# Plain depth-first search would take years over this.
ENDLESS = scattered_problem(0, 80, slack=3)


class Caller(contextlib.AbstractContextManager):
    def __init__(self, process, namespace=topics.NAMESPACE):
        self.process, self.context = process, rclpy.Context()
        self.context.init()
        self.node = rclpy.create_node("caller", namespace=namespace, context=self.context)
        self.spinner = SingleThreadedExecutor(context=self.context)
        self.spinner.add_node(self.node)
        self.service = self.node.create_client(JointTAP, "plan", qos_profile=QoSProfile(depth=100))
        self.clicks = self.node.create_publisher(PoseStamped, "goal_pose", 5)
        names = {
            ComputePlan: "compute_plan",
            PlanThroughPoses: "plan_through_poses",
            FlyThroughPoses: "fly_through_poses",
        }
        self.actions = {kind.Goal: ActionClient(self.node, kind, name) for kind, name in names.items()}
        self.until(lambda: self.service.service_is_ready() and all(a.server_is_ready() for a in self.actions.values()))

    def __exit__(self, *error):
        for action in self.actions.values():
            action.destroy()
        self.spinner.shutdown()
        self.node.destroy_node()
        self.context.shutdown()

    def until(self, done):
        end = time.monotonic() + PATIENCE
        while not done():
            assert time.monotonic() < end and not self.process.poll()
            self.spinner.spin_once(timeout_sec=0.05)

    def wait(self, future):
        self.until(future.done)
        return future.result()

    def ask(self, request):
        return self.wait(self.service.call_async(request))

    def send(self, goal, on_feedback=None):
        return self.wait(self.actions[type(goal)].send_goal_async(goal, on_feedback))

    def pursue(self, goal):
        return self.wait(self.send(goal).get_result_async())

    def click(self, x, y):
        """As RViz's goal tool."""
        self.until(self.clicks.get_subscription_count)
        self.clicks.publish(pose(x, y, frame="world"))

    def start_endless_search(self):
        """The goal's handle and its future result, once the first feedback has shown it to be under way."""
        feedback, options = [], msg.SearchOptions(algorithm="dfs", time_limit=float(PATIENCE))
        goal = ComputePlan.Goal(problem=problem_to_ros(ENDLESS), options=options)
        handle = self.send(goal, feedback.append)
        outcome = handle.get_result_async()
        self.until(lambda: feedback)
        assert 0 <= feedback[0].feedback.reward < feedback[0].feedback.upper_bound
        return handle, outcome

    def latest(self, kind, topic, once=lambda _: True):
        """What a subscriber that starts only now receives, once it is as expected."""
        heard = []
        subscription = self.node.create_subscription(kind, topic, heard.append, topics.LATCHED)
        self.until(lambda: heard and once(heard[-1]))
        self.node.destroy_subscription(subscription)
        return heard[-1]

    def call(self, kind, name, **fields):
        client = self.node.create_client(kind, name)
        self.until(client.service_is_ready)
        return self.wait(client.call_async(kind.Request(**fields)))


def two_doors(*closed, frame="world"):
    """A map of 9 by 4 m, with a wall across it at x = 6. The door "south" is at y = 1, and "north" at y = 3."""
    cells = np.zeros((40, 90), np.int8)
    cells[:, 60] = 100
    for door, rows in (("south", slice(4, 16)), ("north", slice(24, 36))):
        cells[rows, 60] = 100 if door in closed else 0
    grid = OccupancyGrid(header=Header(frame_id=frame), data=cells.ravel().tolist())
    grid.info.resolution, grid.info.height, grid.info.width = 0.1, *cells.shape
    return grid


def pose(x, y, z=0.0, frame=""):
    return PoseStamped(header=Header(frame_id=frame), pose=Pose(position=Point(x=float(x), y=float(y), z=float(z))))
