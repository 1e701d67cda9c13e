"""What to change after a rehearsal: in the mission, in the executor's limits or on the drones."""

from collections.abc import Iterator, Sequence

import numpy as np

from jointtap_ros.flight.drone import ROLES
from jointtap_ros.flight.safety.limits import Limits
from jointtap_ros.flight.simulation.rehearsal import Rehearsal
from jointtap_ros.flight.simulation.replay import RecordedErrors
from jointtap_ros.flight.trajectory.stage import FlightPlan

# A steady height error of more metres than this is no chance: PID drones hold theirs within it.
_STEADY_ERROR = 0.05
# Mellinger holds its height with 1.25 N for each metre of error (controller_mellinger.c in Bitcraze's firmware).
_GRAMS_PER_METRE = 1000 * 1.25 / 9.81


def advice(rehearsal: Rehearsal, plan: FlightPlan, limits: Limits, like: Sequence[RecordedErrors] | None) -> list[str]:
    """Returns a sentence or two for each thing that is worth changing."""
    return [line for role, errors in zip(ROLES, like or ()) for line in _for_drone(f"The {role} drone", errors)]


def _for_drone(drone: str, recorded: RecordedErrors) -> Iterator[str]:
    height = float(np.median(recorded.noise.errors[:, 2]))
    if abs(height) > _STEADY_ERROR:
        side, change = ("low", "raise") if height < 0 else ("high", "lower")
        yield (
            f"{drone} flies a steady {abs(height) * 100:.0f} cm too {side}. With the Mellinger controller, {change} "
            f"its ctrlMel.mass in crazyflies.yaml by about {abs(height) * _GRAMS_PER_METRE:.0f} g."
        )
