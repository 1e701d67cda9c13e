"""Estimates a battery's remaining flying time from its voltage."""

import math
import statistics
from collections import deque

import numpy as np

from jointtap_ros.flight.drone import Health
from jointtap_ros.flight.limits import Limits

# A typical lithium polymer cell at rest, at each tenth of its charge. By this curve, NanoBench's successive flights on
# one battery use charge at a steady rate. By the firmware's own table, the rate seems to triple from 4.1 V to 3.9 V.
CELL_VOLTAGES = np.array([3.27, 3.69, 3.73, 3.77, 3.8, 3.84, 3.87, 3.95, 4.02, 4.11, 4.2])
CHARGES = np.linspace(0, 1, len(CELL_VOLTAGES))
# No lithium cell has a higher voltage, so this gives a battery's number of cells.
_HIGHEST_CELL_VOLTAGE = 4.4
# Volts a cell. Below this, the firmware gives the warning that lands the drones (platform_defaults_cf2.h).
_WARNING_VOLTAGE = 3.2
# The voltage under load is the median over this many seconds: three statuses, at Crazyswarm2's default rate.
_WINDOW = 3.0
# The least seconds between two samples of that median.
_SAMPLE_SPACING = 0.2
# The sag is measured this many seconds into the take-off, when the window holds no voltage from before it.
_SAG_TIME = _WINDOW + 1.0
# Volts. After that, a cell in NanoBench typically sags by this much more than its discharge explains.
_SLOW_SAG = 0.04


class Battery:
    """The state of one drone's battery during one flight.

    An infinite voltage, which stands for a simulator with no battery, counts as a full charge.
    """

    def __init__(self, resting_voltage: float, limits: Limits) -> None:
        self.resting_voltage, self._limits = resting_voltage, limits
        self._cells = math.ceil(resting_voltage / _HIGHEST_CELL_VOLTAGE) if math.isfinite(resting_voltage) else 1
        self._initial_charge = self._charge_by_voltage = self._charge_at(resting_voltage)
        self._latest = Health(-math.inf, resting_voltage)
        self._samples: deque[Health] = deque()
        self._sag: float | None = None if math.isfinite(resting_voltage) else 0.0
        self._low_since: float | None = None
        self._flown = 0.0

    def update(self, health: Health, flown: float) -> None:
        """Takes the latest status, `flown` seconds after the take-off began."""
        self._flown = flown
        self._latest = health
        if not self._samples or health.time >= self._samples[-1].time + _SAMPLE_SPACING:
            self._add_sample(health)
        if health.voltage >= self._limits.min_flight_voltage:
            self._low_since = None
        elif self._low_since is None:
            self._low_since = health.time

    def fault(self) -> str | None:
        """Describes the fault if the voltage has stayed low. The text follows the drone's name in a message."""
        if self._low_since is None or self._latest.time - self._low_since < self._limits.low_voltage_time:
            return None
        return f"has a low battery: {self._latest.voltage:.2f} V, under {self._limits.min_flight_voltage:g} V"

    def seconds_to_reserve(self) -> float:
        """The flying time until the reserve, by the clock or by the voltage under load, whichever gives less."""
        return self._seconds_until(self._limits.battery_reserve)

    def seconds_left(self) -> float:
        """The flying time that a plan may use: until the reserve, or the firmware's warning if that comes first."""
        sag = self._limits.battery_sag * self._cells if self._sag is None else self._sag
        at_warning = self._charge_at(_WARNING_VOLTAGE * self._cells + sag)
        return min(self._seconds_until(at_warning), self.seconds_to_reserve())

    def _add_sample(self, health: Health) -> None:
        self._samples.append(health)
        # Keep at least three samples, so that one noisy status cannot move the median.
        while len(self._samples) > 3 and self._samples[0].time <= health.time - _WINDOW:
            self._samples.popleft()
        if self._flown > _SAG_TIME:
            loaded = statistics.median(sample.voltage for sample in self._samples)
            if self._sag is None:
                self._sag = self.resting_voltage - loaded + _SLOW_SAG * self._cells
            self._charge_by_voltage = self._charge_at(loaded + self._sag)

    def _seconds_until(self, charge: float) -> float:
        endurance = self._limits.battery_endurance
        left = min(self._initial_charge - self._flown / endurance, self._charge_by_voltage)
        return max(left - charge, 0.0) * endurance

    def _charge_at(self, resting_voltage: float) -> float:
        return float(np.interp(resting_voltage / self._cells, CELL_VOLTAGES, CHARGES))
