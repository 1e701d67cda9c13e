"""The checks before a plan is flown. Each refusal is a `RefusedError` that names the drone, the time and the figure."""

from collections.abc import Callable, Sequence

import numpy as np

from jointtap_ros.flight.drone import FrameChange, firmware_yaw, same_frame
from jointtap_ros.flight.errors import FaultKind, RefusedError
from jointtap_ros.flight.limits import Limits
from jointtap_ros.flight.room import TOLERANCE, FlightRoom, Ground
from jointtap_ros.flight.safety.battery import Battery
from jointtap_ros.flight.safety.faults import battery_warning, drone_fault
from jointtap_ros.flight.safety.ground_samples import GroundSamples
from jointtap_ros.flight.trajectory.climb import TAKE_OFF_REPEATS, climb_time, time_to_land
from jointtap_ros.flight.trajectory.course import FlightCourse, build_course, checked_corners
from jointtap_ros.flight.trajectory.sidestep import landing_moves
from jointtap_ros.world.arrays import Flags, Floats
from jointtap_ros.world.hazards import MAX_SETPOINT_VALUE
from jointtap_ros.world.motion import Tracks
from jointtap_ros.world.obstacles import Obstacle
from jointtap_ros.world.world import World

_VERTICAL_SPACING = 0.01


def check_drones(
    ground_samples: Sequence[GroundSamples], now: float, limits: Limits, labels: Sequence[str]
) -> tuple[Floats, list[Battery]]:
    """Refuses drones that are unfit to fly. Returns their x, y, z and yaw, and their batteries. This is quick."""
    for samples, label in zip(ground_samples, labels):
        if fault := drone_fault(samples.drone, now, limits) or battery_warning(samples.drone.health()):
            raise RefusedError(f"{label} {fault}")
        samples.update()
        if not (voltage := samples.median_voltage()) >= (least := limits.min_takeoff_voltage):
            raise RefusedError(f"{label} has a low battery: {voltage:.2f} V, under {least:g} V (min_takeoff_voltage)")
    batteries = [Battery(samples.median_voltage(), limits) for samples in ground_samples]
    return np.array([samples.median_pose() for samples in ground_samples]), batteries


def check_plan(
    tracks: Tracks,
    spots: Floats,
    world: World | None,
    limits: Limits,
    labels: Sequence[str],
    live_map: Obstacle | None = None,
    to_drone_frame: FrameChange = same_frame,
) -> FlightCourse:
    """Refuses a plan that cannot be flown safely from the floor at `spots`. Returns its course. This is slow."""
    room = FlightRoom(world, limits, Ground(float(spots[:, 2].min()), firmware_yaw(to_drone_frame)), live_map)
    times, corners = checked_corners(tracks, labels)
    # Standing above the floor is judged by `floor_tolerance` below, not by `start_tolerance`.
    starts = np.column_stack([corners[0, :, :2], np.maximum(spots[:, 2], room.floor)])
    _check_starts(spots, starts, "stands", limits, labels)
    for spot, label in zip(spots, labels):
        # A drone lands at its take-off height, which may be in mid-air elsewhere in the room.
        if (height := spot[2] - room.floor) > limits.floor_tolerance:
            raise RefusedError(
                f"{label} stands {height:.2f} m above the floor, which is the bottom of the bounds; "
                f"the limit is {limits.floor_tolerance:g} m (floor_tolerance)"
            )
    hover = np.column_stack([spots[:, :2], corners[0, :, 2], np.full(2, room.ground.yaw)])
    course = build_course(times, corners, hover, room, limits, labels)
    _check_course(course, labels, take_off=True)
    _check_setpoint_range(course, to_drone_frame, labels)
    return course


def check_next_plan(
    tracks: Tracks, hover: Floats, room: FlightRoom, limits: Limits, labels: Sequence[str], to_drone_frame: FrameChange
) -> FlightCourse:
    """Refuses a plan that cannot be flown safely from a hover at rows x, y, z, yaw. Returns its course."""
    times, corners = checked_corners(tracks, labels)
    _check_starts(hover[:, :3], corners[0, :, :3], "hovers", limits, labels)
    course = build_course(times, corners, hover, room, limits, labels)
    _check_course(course, labels, take_off=False)
    _check_setpoint_range(course, to_drone_frame, labels)
    return course


def check_volume(world: World | None) -> None:
    """Refuses a world with no bounds. Call this for real drones."""
    if world is None or world.bounds is None:
        raise RefusedError("real drones need a flight volume: give the mission its bounds")


def check_batteries(
    course: FlightCourse, batteries: Sequence[Battery], limits: Limits, labels: Sequence[str], *, take_off: bool = False
) -> None:
    """Refuses a course that, with its landing, would use a battery's reserve. This is quick."""
    start, end = course.curve.at([0.0, course.curve.duration])[..., 0, :]
    needed = course.curve.duration + time_to_land(end, course.room.ground, limits)
    if take_off:
        needed += TAKE_OFF_REPEATS[-1] + climb_time(start, course.room.ground, limits) + limits.settling_time
    for battery, label in zip(batteries, labels):
        if not (left := battery.seconds_left()) >= needed:
            raise RefusedError(
                f"the flight needs {needed:.0f} s, but the battery of {label} has {left:.0f} s left before its reserve "
                f"of {limits.battery_reserve:.0%} or the firmware's warning "
                "(battery_endurance, battery_reserve, battery_sag)",
                FaultKind.BATTERY,
            )


def check_new_map(
    course: FlightCourse, room: FlightRoom, labels: Sequence[str], since: float, *, take_off: bool
) -> None:
    """Refuses a checked course if the live map of `room` blocks it after the curve's time `since`."""
    room.prepare()
    _check_path(course, room.map_only(), labels, since, take_off=take_off)
    _check_emergency_landings(
        course, room, labels, since, course.sidestep_samples | course.needs_sidestep(room.map_only())
    )


def _check_course(course: FlightCourse, labels: Sequence[str], *, take_off: bool) -> None:
    course.room.prepare()
    _check_path(course, course.room, labels, 0.0, take_off=take_off)
    _check_emergency_landings(course, course.room, labels, 0.0, course.sidestep_samples)


def _check_path(course: FlightCourse, room: FlightRoom, labels: Sequence[str], since: float, *, take_off: bool) -> None:
    """Checks the course after `since` and its landing for clearance and separation. With `take_off`, the climb too."""
    times, setpoints = course.samples
    first = max(int(np.searchsorted(times, since)) - 1, 0)
    times, path = times[first:], setpoints[first:, :, 0, :3]

    def when(sample: int) -> str:
        return course.describe_time(times[sample])

    heights = path[..., 2] - room.floor
    _require_clearance(
        heights, room, lambda at, drone: f"{labels[drone]} is {heights[at, drone]:.2f} m above the floor {when(at)}"
    )
    if take_off:
        _check_space(room.descent_points(path[0], _VERTICAL_SPACING), room, labels, lambda _: "during take-off")
    _check_space(path, room, labels, when)
    _check_space(room.descent_points(path[-1], _VERTICAL_SPACING), room, labels, lambda _: "during landing")


def _check_emergency_landings(
    course: FlightCourse, room: FlightRoom, labels: Sequence[str], since: float, samples: Flags
) -> None:
    """Checks that a sidestep to free spots exists at each flagged sample after `since`."""
    times, setpoints = course.samples
    for time, places in zip(times[samples], setpoints[samples, :, 0, :3]):
        if time >= since and landing_moves(room, places, np.zeros((2, 3)), first=0) is None:
            both = " and ".join(f"{label} at {_format_point(place)}" for label, place in zip(labels, places))
            raise RefusedError(f"{both} would find no free spots to land on nearby {course.describe_time(time)}")


def _check_setpoint_range(course: FlightCourse, to_drone_frame: FrameChange, labels: Sequence[str]) -> None:
    """Refuses a course with a position that the radio cannot carry."""
    corners = to_drone_frame(course.corners[..., :3].reshape(-1, 3)).reshape(-1, 2, 3)
    for point, drone, axis in np.argwhere(~(np.abs(corners) <= MAX_SETPOINT_VALUE)):
        raise RefusedError(
            f"{labels[drone]} has {'xyz'[axis]} = {corners[point, drone, axis]:g} at {course.times[point]:.2f} s of "
            f"the plan, in the drones' frame; the radio carries numbers within ±{MAX_SETPOINT_VALUE}"
        )


def _check_starts(places: Floats, starts: Floats, verb: str, limits: Limits, labels: Sequence[str]) -> None:
    for place, start, label in zip(places, starts, labels):
        if (distance := np.linalg.norm(place - start)) > limits.start_tolerance:
            raise RefusedError(
                f"{label} {verb} at {_format_point(place)}, {distance:.2f} m from its planned start "
                f"{_format_point(start)}; the limit is {limits.start_tolerance:g} m (start_tolerance)"
            )


def _check_space(path: Floats, room: FlightRoom, labels: Sequence[str], when: Callable[[int], str]) -> None:
    """Checks positions shaped (samples, drones, 3) against the bounds, the obstacles and each other."""
    to_bounds, to_obstacles = room.bounds_distance(path), room.obstacle_distance(path)

    def near_bounds(at: int, drone: int) -> str:
        side = "outside" if to_bounds[at, drone] < 0 else "from the edge of"
        return f"{labels[drone]} is {abs(to_bounds[at, drone]):.2f} m {side} the flight volume {when(at)}"

    def near_obstacle(at: int, drone: int) -> str:
        obstacle = room.nearest_name(path[at, drone])
        return f"{labels[drone]} is {to_obstacles[at, drone]:.2f} m from {obstacle} {when(at)}"

    _require_clearance(to_bounds, room, near_bounds)
    _require_clearance(to_obstacles, room, near_obstacle)
    separations = room.downwash.separation(path[:, 0], path[:, 1])
    if separations.min() < 1 - TOLERANCE:
        at = int(np.argmin(separations))
        offset = path[at, 0] - path[at, 1]
        raise RefusedError(
            f"{labels[0]} and {labels[1]} are in each other's downwash {when(at)}: {np.hypot(*offset[:2]):.2f} m "
            f"apart sideways and {abs(offset[2]):.2f} m in height, where it reaches "
            f"{room.downwash.horizontal:g} m and {room.downwash.vertical:g} m "
            "(min_separation, min_vertical_separation, or the mission's downwash)"
        )


def _require_clearance(clearances: Floats, room: FlightRoom, describe: Callable[[int, int], str]) -> None:
    """Refuses the least of the clearances, shaped (samples, drones), if it is under the limit."""
    sample, drone = divmod(int(np.argmin(clearances.round(6))), 2)
    if not clearances[sample, drone] >= room.min_clearance - TOLERANCE:
        raise RefusedError(f"{describe(sample, drone)}; it must keep {room.min_clearance:.3g} m clear (min_clearance)")


def _format_point(point: Floats) -> str:
    return "(" + ", ".join(f"{value:.2f}" for value in point.round(2) + 0.0) + ")"
