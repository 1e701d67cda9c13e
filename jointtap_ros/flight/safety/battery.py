"""How long a battery can still fly, from its voltage."""

import math
import statistics
from collections import deque

import numpy as np

from jointtap_ros.flight.drone import Health
from jointtap_ros.flight.safety.limits import Limits

# One cell at rest, at each tenth of its charge. The firmware's own table (pm_stm32f4.c) has all but the last.
CELL_VOLTAGES = np.array([3.0, 3.78, 3.83, 3.87, 3.89, 3.92, 3.96, 4.0, 4.04, 4.1, 4.2])
CHARGES = np.linspace(0, 1, len(CELL_VOLTAGES))
# No lithium cell holds more, so this tells how many a battery has.
_HIGHEST_CELL_VOLTAGE = 4.4
# The voltage under load is the median over this many seconds: three statuses, at Crazyswarm2's default rate.
_WINDOW = 3.0


class Battery:
    """One drone's battery through one flight. An infinite voltage, as of a simulator that has none, is a full one."""

    def __init__(self, resting_voltage: float, limits: Limits) -> None:
        self.resting_voltage, self._limits = resting_voltage, limits
        self._cells = math.ceil(resting_voltage / _HIGHEST_CELL_VOLTAGE) if math.isfinite(resting_voltage) else 1
        self._samples: deque[Health] = deque()
        self._sag: float | None = None
        self._low_since: float | None = None
        self._flown = 0.0

    def note(self, health: Health, flown: float) -> None:
        """Take the latest status, `flown` seconds after the take-off began."""
        self._flown = flown
        if self._samples and self._samples[-1].time == health.time:
            return
        self._samples.append(health)
        while self._samples[0].time <= health.time - _WINDOW:
            self._samples.popleft()
        if self._sag is None and flown > _WINDOW:
            self._sag = self.resting_voltage - self._loaded_voltage()
        if health.voltage >= self._limits.min_flight_voltage:
            self._low_since = None
        elif self._low_since is None:
            self._low_since = health.time

    def fault(self) -> str | None:
        """The rest of a sentence that begins with the drone's name, if the voltage has stayed low."""
        if self._low_since is None or self._samples[-1].time - self._low_since < self._limits.low_voltage_time:
            return None
        return f"has a low battery: {self._samples[-1].voltage:.2f} V, under {self._limits.min_flight_voltage:g} V"

    def seconds_left(self) -> float:
        """The flying time before the reserve: by the clock or by the voltage under load, whichever says less."""
        endurance = self._limits.battery_endurance
        charge = self._charge(self.resting_voltage) - self._flown / endurance
        if self._sag is not None and math.isfinite(self._sag):
            charge = min(charge, self._charge(self._loaded_voltage() + self._sag))
        return max(charge - self._limits.battery_reserve, 0.0) * endurance

    def _loaded_voltage(self) -> float:
        return statistics.median(sample.voltage for sample in self._samples)

    def _charge(self, resting_voltage: float) -> float:
        return float(np.interp(resting_voltage / self._cells, CELL_VOLTAGES, CHARGES))
