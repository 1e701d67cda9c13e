"""The simulated battery: how its voltage at rest falls in flight."""

import bisect

import numpy as np

from jointtap_ros.flight.safety.battery import CELL_VOLTAGES, CHARGES

# A Crazyflie 2.1+: its volts when charged, the volts that it loses in a hover, and Bitcraze's 7 minutes of flight.
FULL_VOLTAGE, SAG, ENDURANCE = 4.15, 0.35, 420.0

_VOLTS_PER_CHARGE: list[float] = (np.diff(CELL_VOLTAGES) / np.diff(CHARGES)).tolist()
_BENDS = CELL_VOLTAGES[1:-1].tolist()


def discharged(resting_voltage: float, share: float) -> float:
    """The voltage at rest after a small share of a full charge has been used."""
    return resting_voltage - _VOLTS_PER_CHARGE[bisect.bisect(_BENDS, resting_voltage)] * share
