"""The names of the topics, services and actions, relative to the namespace, and their quality of service."""

from rclpy.qos import DurabilityPolicy, QoSProfile, ReliabilityPolicy

NAMESPACE = "/jointtap"

PLAN_SERVICE = "plan"
PLAN_ACTION = "compute_plan"
PLAN_POSES_ACTION = "plan_through_poses"
FLY_POSES_ACTION = "fly_through_poses"
DIRECT_FLIGHT = "direct_flight"
GOAL_POSE = "goal_pose"
MAP = "map"
PATHS = ("task_path", "assistant_path")
TRAJECTORY = "trajectory"
PLAN_CONTEXT = "plan_context"
MARKERS = "markers"
DRONE_MARKERS = "drone_markers"
FLIGHT_STATE = "flight_state"
FLIGHT_REPORT = "flight_report"

# A node that starts late still gets the last message.
LATCHED = QoSProfile(depth=1, reliability=ReliabilityPolicy.RELIABLE, durability=DurabilityPolicy.TRANSIENT_LOCAL)
