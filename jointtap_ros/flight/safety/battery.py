"""How long a battery can still fly, from its voltage."""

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
# No lithium cell holds more, so this tells how many a battery has.
_HIGHEST_CELL_VOLTAGE = 4.4
# Under this voltage a cell, the firmware gives the warning that lands the drones (platform_defaults_cf2.h).
_WARNING_VOLTAGE = 3.2
# The voltage under load is the median over this many seconds: three statuses, at Crazyswarm2's default rate.
_WINDOW = 3.0
# Seconds. Statuses that come sooner add nothing to that median.
_SAMPLE_SPACING = 0.2
# The sag is measured this many seconds into the take-off, when the window holds no voltage from before it.
_SAG_TIME = _WINDOW + 1.0
# After that, a cell in NanoBench typically sags by these volts more than the charge that it has used explains.
_SLOW_SAG = 0.04


class Battery:
    """One drone's battery through one flight. An infinite voltage, as of a simulator that has none, is a full one."""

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
        """Take the latest status, `flown` seconds after the take-off began."""
        self._flown = flown
        self._latest = health
        if not self._samples or health.time >= self._samples[-1].time + _SAMPLE_SPACING:
            self._add_sample(health)
        if health.voltage >= self._limits.min_flight_voltage:
            self._low_since = None
        elif self._low_since is None:
            self._low_since = health.time

    def fault(self) -> str | None:
        """The rest of a sentence that begins with the drone's name, if the voltage has stayed low."""
        if self._low_since is None or self._latest.time - self._low_since < self._limits.low_voltage_time:
            return None
        return f"has a low battery: {self._latest.voltage:.2f} V, under {self._limits.min_flight_voltage:g} V"

    def seconds_to_reserve(self) -> float:
        """The flying time before the reserve: by the clock or by the voltage under load, whichever says less."""
        return self._seconds_until(self._limits.battery_reserve)

    def seconds_left(self) -> float:
        """The flying time that a plan may use. A large sag brings the firmware's warning before the reserve."""
        sag = self._limits.battery_sag * self._cells if self._sag is None else self._sag
        at_warning = self._charge_at(_WARNING_VOLTAGE * self._cells + sag)
        return min(self._seconds_until(at_warning), self.seconds_to_reserve())

    def _add_sample(self, health: Health) -> None:
        self._samples.append(health)
        # However rare the statuses are, it takes two to move the median.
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
