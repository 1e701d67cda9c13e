"""Passes each new map to the pilot, so that a blocked route stops a flight even without a planner."""

from concurrent.futures import Future
from typing import Any

from jointtap_ros.flight.background import in_thread
from jointtap_ros.flight.errors import refusal_of
from jointtap_ros.flight.pilot import Pilot
from jointtap_ros.nodes.live_map import LiveMap


class MapFeed:
    """Reads maps in the background, one at a time. If several arrive meanwhile, it skips to the newest."""

    def __init__(self, maps: LiveMap, pilot: Pilot) -> None:
        self._maps, self._pilot = maps, pilot
        self._arrivals = maps.arrivals
        self._reading: Future[Any] | None = None

    @property
    def busy(self) -> bool:
        """Whether a map is being read."""
        return self._reading is not None

    def tick(self) -> None:
        """Gives the pilot a map that has been read, and starts reading the next. It never blocks."""
        if self._reading is not None and self._reading.done():
            fault, flight = self._hand_over(self._reading), self._pilot.flight
            # A map that cannot be read may hold a new wall.
            if fault and flight is not None and (flight.has_route or flight.hover):
                self._pilot.abort(fault)
        if self._reading is None and self._arrivals != self._maps.arrivals:
            self.read_newest()

    def read_newest(self) -> Future[Any]:
        """Starts reading the newest map. Once the future is done, the next `tick` gives that map to the pilot."""
        self._arrivals, self._reading = self._maps.arrivals, in_thread(self._maps.read)
        return self._reading

    def catch_up(self) -> str | None:
        """Gives the pilot the newest map, and returns any fault in it. It blocks, so never call it in flight."""
        return self._hand_over(self.read_newest())

    def _hand_over(self, reading: Future[Any]) -> str | None:
        self._reading = None
        try:
            self._pilot.set_map(reading.result())
        except Exception as error:
            return refusal_of(error)
        return None
