"""A simulated Crazyflie: a point mass that follows the firmware's rules.

The dynamics are simple. The aim is to model the rules that Crazyswarm2's simulator leaves out: the setpoint watchdog,
the stream's priority over the onboard planner, the motors stopping when that planner is idle, arming, the lock and
the battery. They follow supervisor.c, commander.c and planner.c in Bitcraze's firmware.
"""

import math
from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from jointtap_ros.flight.drone import Health, Pose
from jointtap_ros.flight.simulation.discharge import ENDURANCE, FULL_VOLTAGE, SAG, discharged
from jointtap_ros.flight.simulation.disturbance import Disturbance
from jointtap_ros.flight.simulation.noise import Noise
from jointtap_ros.flight.trajectory.curve import at_rest
from jointtap_ros.world.arrays import Floats
from jointtap_ros.world.hazards import MAX_SETPOINT_VALUE

# The firmware's timeouts, in seconds. Without setpoints, a drone first levels out and is then locked.
_LEVEL_OUT_AFTER = 0.5
_LOCK_AFTER = 2.0
_FLYING_AFTER_THRUST = 2.0
_DISARM_UNUSED = 30.0
_DISARM_LANDED = 3.0
# A drone that arms itself is ready again after three steps of its supervisor, which runs at 25 Hz.
_REARMING = 0.12
_LOW_VOLTAGE, _LOW_VOLTAGE_FOR = 3.2, 5.0

# The default controller's gains on position and velocity, and the most m/s² that any controller gives on an axis.
_STIFFNESS, _DAMPING, _MAX_THRUST = 16.0, 7.0, 6.0
# The firmware's PID asks for 2 m/s for each metre of error, and tilts 25° for each m/s that is missing.
_PID_POSITION_GAIN, _PID_VELOCITY_GAIN = 2.0, 4.3
_GRAVITY = 9.81
_CRASH_SPEED = 1.5
_LONGEST_STEP = 0.02


class _Climb(NamedTuple):
    """The onboard planner's take-off or landing: straight up or down from rest, turning to yaw 0."""

    start: Floats
    height: float
    began: float
    duration: float
    landing: bool

    def at(self, time: float) -> Floats:
        """The setpoint at this time."""
        x, y, z, yaw = self.start.tolist()
        rise, turn = self.height - z, -math.remainder(yaw, math.tau)
        done = min((time - self.began) / self.duration, 1.0)
        left = 1 - done
        share = done**4 * (35 - 84 * done + 70 * done**2 - 20 * done**3)
        rate = 140 * (done * left) ** 3 / self.duration
        change = 420 * (done * left) ** 2 * (left - done) / self.duration**2
        position = [x, y, z + rise * share, yaw + turn * share]
        return np.array([position, [0, 0, rise * rate, turn * rate], [0, 0, rise * change, turn * change]])


class SimulatedDrone:
    """A simulated `DroneLink`, which starts on the floor at `position`. Its clock moves only in `advance`.

    Attributes:
        auto_arm: True as on the brushed Crazyflie 2.1+. The brushless one must be armed.
        pid: True for the firmware's PID controller, which ignores a setpoint's velocity and acceleration.
        wind, resting_voltage, sends_pose, pose_offset, setpoint_delay: set these to cause faults. Wind is an
            acceleration, and the offset is added to each pose that is sent.
        free_fall: the greatest height that it has dropped with its motors off.
    """

    def __init__(self, name: str, position: ArrayLike, *, auto_arm: bool = True) -> None:
        self.name, self.auto_arm, self.time = name, auto_arm, 0.0
        self.configuration = np.append(np.asarray(position, np.float64), 0.0)
        self.velocity = np.zeros(3)
        self.floor = float(self.configuration[2])
        self.armed, self.locked, self.crashed, self.motors_on = auto_arm, False, False, False
        self.wind, self.resting_voltage, self.sends_pose, self.setpoint_delay = np.zeros(3), FULL_VOLTAGE, True, 0.0
        self.pid, self.pose_offset, self.free_fall = False, np.zeros(4), 0.0
        self._pose: Pose | None = None
        self._noise: Noise | None = None
        self._disturbance: Disturbance | None = None
        self._in_transit: list[tuple[float, Floats]] = []
        self._streamed: tuple[float, Floats] | None = None
        self._climb: _Climb | None = None
        self._last_thrust, self._thrust_height = -math.inf, self.floor
        self._disarm_at, self._disarmed_at, self._voltage_fine_at = _DISARM_UNUSED, -math.inf, 0.0

    @property
    def voltage(self) -> float:
        """The battery's voltage as the firmware measures it."""
        sag = SAG if self._disturbance is None else self._disturbance.sag
        return self.resting_voltage - sag * self.motors_on

    @property
    def can_fly(self) -> bool:
        """Whether the supervisor lets the motors run."""
        return self.armed and not self.locked and not self.crashed

    def add_noise(self, noise: Noise) -> None:
        """Gives the drone a real one's errors, on top of any faults. Call this once, before the take-off."""
        self._noise = noise
        self.carry_to(self.configuration[:3])

    def pose(self) -> Pose | None:
        """The latest pose that has arrived."""
        return self._pose

    def health(self) -> Health:
        """The status at this moment."""
        low = self.time - self._voltage_fine_at > _LOW_VOLTAGE_FOR
        return Health(self.time, self.voltage, low, self.can_fly, self.locked, self.crashed)

    def arm(self, armed: bool) -> None:
        """Arms or disarms. Arming is ignored for a moment after a disarming."""
        if armed and not self.armed and self.time >= self._disarmed_at + _REARMING:
            self.armed, self._disarm_at = True, self.time + _DISARM_UNUSED
        elif self.armed and not armed:
            self.armed, self._disarmed_at, self._climb = False, self.time, None

    def take_off(self, height: float, duration: float) -> None:
        """Begins a climb, unless the drone cannot fly or its onboard planner is busy."""
        if self.can_fly and self._climb is None:
            self._climb = _Climb(self._undisturbed(), height, self.time, duration, landing=False)
            if self._disturbance:
                self._disturbance.take_off(height - self.floor, duration)

    def stream(self, setpoint: Floats) -> None:
        """Takes a setpoint, after `setpoint_delay`. Raises `ValueError` for one that the radio cannot carry."""
        if not np.abs(setpoint[:, :3]).max() <= MAX_SETPOINT_VALUE:
            raise ValueError("the radio cannot carry this setpoint")
        if self._disturbance and self._streamed is None and not self._in_transit:
            self._disturbance.radio.seek(0.0)
        self._in_transit.append((self.time + self.setpoint_delay, setpoint))
        self._receive()

    def release(self) -> None:
        """Ends the stream's priority over the onboard planner."""
        self._streamed = None

    def land(self, height: float, duration: float) -> None:
        """Plans a descent, unless the drone cannot fly or is landing already."""
        if self.can_fly and not (self._climb and self._climb.landing):
            start = self._climb.at(self.time)[0] if self._climb else self._undisturbed()
            self._climb = _Climb(start, height, self.time, duration, landing=True)

    def cut_motors(self) -> None:
        """Stops the motors, and locks the drone."""
        self.locked = True

    def carry_to(self, spot: Floats) -> None:
        """Puts the drone on this spot, with a full battery. It stays locked or crashed if it was."""
        self.configuration, self.velocity, self.resting_voltage = np.append(spot, 0.0), np.zeros(3), FULL_VOLTAGE
        if noise := self._noise:
            self.configuration[2] += noise.resting_height
            self.resting_voltage = noise.resting_voltage
            self._disturbance = Disturbance(noise, self.time, self.configuration.copy())
        self.floor = self._thrust_height = float(self.configuration[2])
        self._pose = Pose(self.time, self.configuration.copy())

    def advance(self, until: float) -> None:
        """Simulates up to the time `until`."""
        steps = math.ceil((until - self.time) / _LONGEST_STEP - 1e-6)
        for left in range(steps, 0, -1):
            self._receive()
            self._supervise()
            step = (until - self.time) / left
            self._move(self._target(), step)
            self.time += step
            if self._disturbance:
                self._send(self._disturbance.radio.advance(self.time, self.configuration.copy()))
        if not self._disturbance:
            self._send(Pose(self.time, self.configuration))

    def _send(self, pose: Pose | None) -> None:
        if pose and self.sends_pose:
            self._pose = Pose(pose.time, pose.configuration + self.pose_offset)

    def _undisturbed(self) -> Floats:
        """The configuration without the noise's tracking error, which the controller must not work against."""
        if self._disturbance is None:
            return self.configuration.copy()
        return self.configuration - [*self._disturbance.error, 0.0]

    def _receive(self) -> None:
        while self._in_transit and self._in_transit[0][0] <= self.time:
            self._streamed, self._climb = (self.time, self._in_transit.pop(0)[1]), None

    def _supervise(self) -> None:
        """Applies the firmware's timeouts: the watchdog, disarming, the battery warning and the end of a landing."""
        flying = self.time - self._last_thrust < _FLYING_AFTER_THRUST
        if flying and self._streamed and self.time - self._streamed[0] > _LOCK_AFTER:
            self.locked = True
        if flying:
            self._disarm_at = self.time + _DISARM_LANDED
        elif self.armed and self.time > self._disarm_at:
            self.arm(False)
        if self.auto_arm:
            self.arm(True)
        if self.voltage > _LOW_VOLTAGE:
            self._voltage_fine_at = self.time
        if self._climb and self._climb.landing and self.time >= self._climb.began + self._climb.duration:
            self._climb = None

    def _target(self) -> Floats | None:
        """The setpoint that the controller follows, or None if the motors are off."""
        if not self.can_fly:
            return None
        if self._streamed is None:
            return self._climb.at(self.time) if self._climb else None
        received, setpoint = self._streamed
        if self.time - received <= _LEVEL_OUT_AFTER:
            return setpoint
        level = at_rest(self._undisturbed())
        level[0, 2], level[1, :2] = setpoint[0, 2], self.velocity[:2]
        return level

    def _move(self, target: Floats | None, step: float) -> None:
        """Integrates one step. This uses plain floats, which are quicker than arrays of three."""
        position, velocity = self._undisturbed().tolist()[:3], self.velocity.tolist()
        self.motors_on = target is not None
        if target is None:
            acceleration = [0.0, 0.0, -_GRAVITY]
            self.free_fall = max(self.free_fall, self._thrust_height - position[2])
        else:
            wanted = target.tolist()
            acceleration = list(map(self._acceleration, position, velocity, *wanted, self.wind.tolist()))
            self.configuration[3] = wanted[0][3]
            endurance = self._noise.endurance if self._noise else ENDURANCE
            self.resting_voltage = discharged(self.resting_voltage, step / endurance)
            self._last_thrust, self._thrust_height = self.time, position[2]
        for axis, change in enumerate(acceleration):
            position[axis] += (velocity[axis] + change * step / 2) * step
            velocity[axis] += change * step
        if position[2] <= self.floor:
            self.crashed |= velocity[2] < -_CRASH_SPEED
            position[2], velocity = self.floor, [0.0] * 3
        if disturbance := self._disturbance:
            disturbance.advance(step, position[2] - self.floor, velocity, streamed=self._streamed is not None)
            position = [own + error for own, error in zip(position, disturbance.error)]
        self.configuration[:3], self.velocity[:] = position, velocity

    def _acceleration(
        self,
        position: float,
        velocity: float,
        target_position: float,
        target_velocity: float,
        acceleration: float,
        wind: float,
    ) -> float:
        """The acceleration along one axis, from the controller and the wind."""
        if self.pid:
            wanted = _PID_VELOCITY_GAIN * (_PID_POSITION_GAIN * (target_position - position) - velocity)
        else:
            wanted = acceleration + _STIFFNESS * (target_position - position) + _DAMPING * (target_velocity - velocity)
        return min(max(wanted, -_MAX_THRUST), _MAX_THRUST) + wind


class SimulatedFleet:
    """A `Fleet` of simulated drones. They send no pose until `place` is called."""

    real = False

    def __init__(self, names: Sequence[str]) -> None:
        self.drones = [SimulatedDrone(name, np.zeros(3)) for name in names]
        for drone in self.drones:
            drone.sends_pose = False

    def now(self) -> float:
        """The seconds on the drones' clock."""
        return self.drones[0].time

    def unreachable(self) -> None:
        """Simulated drones can always be reached."""
        return None

    def place(self, spots: Floats) -> None:
        """Stands the drones on rows x, y, z, with full batteries."""
        for drone, spot in zip(self.drones, spots):
            drone.carry_to(spot)
            drone.sends_pose = True

    def add_noise(self, noises: Iterable[Noise]) -> None:
        """Gives each drone its noise, as from `modelled_noise`. Call this once, before the first flight."""
        for drone, noise in zip(self.drones, noises, strict=True):
            drone.add_noise(noise)

    def advance(self, seconds: float) -> None:
        """Simulates this many more seconds."""
        until = self.now() + seconds
        for drone in self.drones:
            drone.advance(until)
