"""The drone interface on Crazyswarm2's topics and services, for its simulator and both of its radio servers.

No call waits for a reply: a reply says only that the command was queued, and a stalled server must not stall us.
"""

import math
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from crazyflie_interfaces.msg import FullState, Status
from crazyflie_interfaces.srv import Arm, Land, NotifySetpointsStop, Takeoff
from geometry_msgs.msg import Twist, Vector3
from rclpy.duration import Duration
from rclpy.node import Node
from rclpy.qos import QoSProfile, ReliabilityPolicy
from std_srvs.srv import Empty
from tf2_msgs.msg import TFMessage

from jointtap_ros.flight.drone import Health, Pose
from jointtap_ros.nodes.executor.fleets.drone_frame import DroneFrameLookup
from jointtap_ros.nodes.messages.primitives import pose_to_ros, transform_from_ros
from jointtap_ros.world.arrays import Floats

# The firmware sets this bit of `supervisor_info`, though the message has no name for it.
_CRASHED = 128
# Each pose is a separate message among others on /tf, so the queue holds several. A longer one would hold stale poses.
_POSES = QoSProfile(depth=20, reliability=ReliabilityPolicy.BEST_EFFORT)
# Seconds. A drone with poses in two frames keeps its frame until that has been silent for this long.
_FRAME_TIMEOUT = 1.0


class CrazyswarmDrone:
    """A `DroneLink` that converts between the plan's frame and the drones'.

    Poses and statuses are dated when they arrive, because the server's clock may differ from ours.

    Attributes:
        parent: the frame that the drone's poses come in. Empty until one has come.
    """

    def __init__(
        self, node: Node, name: str, lookup: DroneFrameLookup, now: Callable[[], float], *, real: bool
    ) -> None:
        self.name, self.parent = name, ""
        self._node, self._lookup, self._now, self._real = node, lookup, now, real
        self._pose: Pose | None = None
        self._health: Health | None = None
        self._setpoints = node.create_publisher(FullState, f"/{name}/cmd_full_state", 1)
        self._arm = node.create_client(Arm, f"/{name}/arm")
        self._take_off = node.create_client(Takeoff, f"/{name}/takeoff")
        self._release = node.create_client(NotifySetpointsStop, f"/{name}/notify_setpoints_stop")
        self._land = node.create_client(Land, f"/{name}/land")
        self._emergency = node.create_client(Empty, f"/{name}/emergency")
        node.create_subscription(Status, f"/{name}/status", self._on_status, 1)

    def unreachable(self) -> str | None:
        """Returns why the drone must not take off, such as a missing landing service, or None if it may."""
        needed = [self._take_off, self._release, self._land, self._emergency, *([self._arm] if self._real else [])]
        for client in needed:
            if not client.service_is_ready():
                return f"Crazyswarm2 offers no {client.srv_name}: is {self.name} enabled in crazyflies.yaml?"
        if not self._setpoints.get_subscription_count():
            return f"Crazyswarm2 does not listen to {self._setpoints.topic_name}"
        pilots = self._node.get_publishers_info_by_topic(self._setpoints.topic_name)
        if len(namespaces := [each.node_namespace for each in pilots if each.node_name == self._node.get_name()]) > 1:
            return f"the executors in {' and '.join(sorted(namespaces))} both command {self.name}: end all but one"
        if not self._real and (self._health or self._arm.service_is_ready()):
            return f"the backend is 'sim', but {self.name} has a status or an arm service, as only a real drone does"
        if self._pose is None:
            return f"{self.name} has sent no pose on /tf: is its pose logged in crazyflies.yaml?"
        if self.health() is None:
            return f"{self.name} has sent no status: is its status logged in crazyflies.yaml?"
        return None

    def pose(self) -> Pose | None:
        """Returns the latest pose, in the plan's frame."""
        frame = self._lookup.frame
        if self._pose is None or self.parent != frame.name:
            return None
        return self._pose._replace(configuration=frame.pose_in_plan(self._pose.configuration))

    def health(self) -> Health | None:
        """Returns the latest status."""
        # Crazyswarm2's simulator has no battery and no supervisor.
        return self._health if self._real else Health(self._now(), math.inf)

    def arm(self, armed: bool) -> None:
        """Arms or disarms a real drone."""
        if self._real:
            self._arm.call_async(Arm.Request(arm=armed))

    def take_off(self, height: float, duration: float) -> None:
        """Climbs to a height in the plan's frame."""
        self._take_off.call_async(Takeoff.Request(**self._vertical_move(height, duration)))

    def stream(self, setpoint: Floats) -> None:
        """Sends a setpoint that is in the plan's frame."""
        setpoint = self._lookup.frame.setpoint_from_plan(setpoint)
        _, (vx, vy, vz, yaw_rate), (ax, ay, az, _) = setpoint.tolist()
        message = FullState(
            pose=pose_to_ros(setpoint[0]),
            twist=Twist(linear=Vector3(x=vx, y=vy, z=vz), angular=Vector3(z=yaw_rate)),
            acc=Vector3(x=ax, y=ay, z=az),
        )
        message.header.stamp, message.header.frame_id = self._node.get_clock().now().to_msg(), self._lookup.frame.name
        self._setpoints.publish(message)

    def release(self) -> None:
        """Tells the firmware that the setpoints have stopped, so that it obeys `land` again."""
        self._release.call_async(NotifySetpointsStop.Request())

    def land(self, height: float, duration: float) -> None:
        """Descends to a height in the plan's frame."""
        self._land.call_async(Land.Request(**self._vertical_move(height, duration)))

    def cut_motors(self) -> None:
        """Stops the motors at once."""
        self._emergency.call_async(Empty.Request())

    def on_transform(self, stamped: Any) -> None:
        """Takes this drone's pose from /tf. If it comes in several frames, the one in use is preferred."""
        parent, now = stamped.header.frame_id, self._now()
        is_silent = self._pose is None or now - self._pose.time > _FRAME_TIMEOUT
        if is_silent or parent in (self.parent, self._lookup.frame.name):
            self.parent, self._pose = parent, Pose(now, np.array(transform_from_ros(stamped.transform)))

    def _vertical_move(self, height: float, duration: float) -> dict[str, Any]:
        return {"height": float(height - self._lookup.frame.origin[2]), "duration": Duration(seconds=duration).to_msg()}

    def _on_status(self, status: Status) -> None:
        flags = status.supervisor_info
        self._health = Health(
            time=self._now(),
            voltage=status.battery_voltage,
            battery_low=status.pm_state in (Status.PM_STATE_LOW_POWER, Status.PM_STATE_SHUTDOWN),
            can_fly=bool(flags & Status.SUPERVISOR_INFO_CAN_FLY),
            locked=bool(flags & Status.SUPERVISOR_INFO_IS_LOCKED),
            crashed=bool(flags & (Status.SUPERVISOR_INFO_IS_TUMBLED | _CRASHED)),
        )


class CrazyswarmFleet:
    """A `Fleet` of two of a Crazyswarm2 server's drones, timed by `clock`."""

    def __init__(self, node: Node, names: Sequence[str], lookup: DroneFrameLookup, clock: Any, *, real: bool) -> None:
        self.real, self._clock, self._lookup = real, clock, lookup
        self.drones = [CrazyswarmDrone(node, name, lookup, self.now, real=real) for name in names]
        # Every server creates this service last, so it shows that the server is ready.
        self._server = node.create_client(Empty, "/all/emergency")
        node.create_subscription(TFMessage, "/tf", self._on_transforms, _POSES)

    def now(self) -> float:
        """Returns the time on the flight's clock, in seconds."""
        return float(self._clock.now().nanoseconds) / 1e9

    def unreachable(self) -> str | None:
        """Returns why the drones cannot be commanded or observed, or None if they can."""
        if not self._server.service_is_ready():
            return "no Crazyswarm2 server is ready"
        task, assistant = self.drones
        if reason := task.unreachable() or assistant.unreachable():
            return reason
        if task.parent != assistant.parent:
            frames = f"{task.name} is in the frame {task.parent!r}, but {assistant.name} in {assistant.parent!r}"
            return f"{frames}: give both one reference_frame in crazyflies.yaml"
        return self._lookup.fault or (None if self.now() else "the simulator has published no /clock")

    def place(self, spots: Floats) -> None:
        """Does nothing: real drones are placed by hand, and simulated ones when the simulator is launched."""

    def _on_transforms(self, message: TFMessage) -> None:
        for stamped in message.transforms:
            for drone in self.drones:
                if stamped.child_frame_id == drone.name:
                    drone.on_transform(stamped)
        self._lookup.wanted = self.drones[0].parent or self._lookup.plan_frame
