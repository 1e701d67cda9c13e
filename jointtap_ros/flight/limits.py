"""The safety limits of a flight. Each is a parameter of the executor, and no request can loosen one."""

from dataclasses import dataclass, field, fields
from typing import Any

from jointtap_ros.model.checks import check_range


def _limit(default: float, low: float, high: float, description: str) -> Any:
    return field(default=default, metadata={"range": (low, high), "description": description})


@dataclass(frozen=True, kw_only=True)
class Limits:
    """The limits of a flight.

    Each field's metadata holds its `description` and its `range`.
    docs/reference/safety.md says where the defaults come from.

    Raises:
        InvalidOptionError: a figure is out of its range.
    """

    smoothing: float = _limit(1.4, 0.6, 5.0, "Seconds over which each corner is rounded.")
    max_speed: float = _limit(0.6, 0.1, 3.0, "Metres a second. A faster plan is slowed down.")
    max_acceleration: float = _limit(2.0, 0.5, 6.0, "Metres a second squared. A harsher plan is slowed down.")
    max_yaw_rate: float = _limit(1.5, 0.1, 6.0, "Radians a second. A plan that turns faster is slowed down.")
    max_slowdown: float = _limit(4.0, 1.0, 100.0, "A plan that must be slowed by a larger factor is refused.")
    max_flight_time: float = _limit(900.0, 10.0, 3600.0, "Seconds. A plan that lasts longer is refused.")

    min_clearance: float = _limit(0.15, 0.05, 2.0, "Metres from a drone's centre to obstacles and to the bounds.")
    min_separation: float = _limit(0.3, 0.15, 5.0, "Metres between the drones' centres, side by side.")
    min_vertical_separation: float = _limit(0.9, 0.15, 5.0, "Metres between the drones' centres, one above the other.")
    drone_radius: float = _limit(0.07, 0.02, 1.0, "Metres from a drone's centre to its propellers' tips.")
    start_tolerance: float = _limit(0.2, 0.02, 1.0, "Metres from a drone to where its plan has it start.")
    floor_tolerance: float = _limit(0.12, 0.01, 1.0, "Metres that a drone may stand above the bottom of the bounds.")

    max_tracking_error: float = _limit(
        0.2, 0.05, 2.0, "Metres off the setpoint, sideways or in height. More lands both."
    )
    near_miss_ratio: float = _limit(
        0.75, 0.3, 0.95, "The drones land if clearance or separation falls below this share of its minimum."
    )
    reaction_time: float = _limit(0.25, 0.0, 1.0, "Seconds by which a drone's drift is projected ahead.")
    max_pause: float = _limit(5.0, 1.0, 60.0, "Seconds that the drones wait for a drift to die down before they land.")
    controller_lag: float = _limit(0.0, 0.0, 1.0, "Seconds by which a drone trails its setpoint: 0.5 with PID.")
    max_pose_jump: float = _limit(0.1, 0.02, 2.0, "Metres between two poses, beyond what flying explains.")
    pose_timeout: float = _limit(0.5, 0.05, 2.0, "Seconds without a pose. More lands both.")
    status_timeout: float = _limit(3.5, 0.5, 10.0, "Seconds without a status. More lands both.")
    max_setpoint_gap: float = _limit(0.5, 0.1, 2.0, "Seconds between two setpoints. More lands both.")

    min_takeoff_voltage: float = _limit(3.8, 3.0, 17.0, "Volts at rest. Less is refused.")
    min_flight_voltage: float = _limit(3.1, 2.8, 17.0, "Volts under load. Less, for low_voltage_time, lands both.")
    low_voltage_time: float = _limit(1.5, 0.0, 10.0, "Seconds for which every voltage sample must be low.")
    battery_endurance: float = _limit(360.0, 30.0, 3600.0, "Seconds that a full battery flies.")
    battery_sag: float = _limit(
        0.6, 0.0, 1.0, "Volts that a cell is expected to lose under load, until it is measured."
    )
    battery_reserve: float = _limit(0.2, 0.0, 0.9, "The share of a full battery that is left unused at the landing.")

    setpoint_rate: float = _limit(50.0, 20.0, 100.0, "Setpoints a second for each drone.")
    drain_time: float = _limit(0.25, 0.05, 0.4, "Seconds between the last setpoint and the command to land.")
    map_timeout: float = _limit(3.0, 0.2, 30.0, "Seconds that the drones fly on while a new map is being checked.")
    hover_timeout: float = _limit(10.0, 1.0, 120.0, "Seconds that the drones hover for a new plan before they land.")
    max_replans: float = _limit(10.0, 0.0, 1000.0, "How often one flight may stop for a new plan.")

    def __post_init__(self) -> None:
        for limit in fields(self):
            low, high = limit.metadata["range"]
            check_range(getattr(self, limit.name), low, high, limit.name)

    @property
    def period(self) -> float:
        """The seconds between two setpoints."""
        return 1 / self.setpoint_rate

    @property
    def settling_time(self) -> float:
        """The seconds for a drone to settle after its setpoint stops. Three lags leave 5 % of an error."""
        return 0.5 + 3 * self.controller_lag
