"""Hand each map on the map topic to the pilot, so that a blocked route stops a flight with or without a planner."""

from concurrent.futures import Future
from typing import Any

from jointtap_ros.flight.background import in_thread
from jointtap_ros.flight.errors import refusal_of
from jointtap_ros.flight.pilot import Pilot
from jointtap_ros.nodes.live_map import LiveMap


class MapFeed:
    """Reads the maps off the flight's thread. Of a stream of them it reads one at a time, and then the newest."""

    def __init__(self, maps: LiveMap, pilot: Pilot) -> None:
        self._maps, self._pilot = maps, pilot
        self._arrivals = maps.arrivals
        self._reading: Future[Any] | None = None

    @property
    def busy(self) -> bool:
        """Whether a map is being read."""
        return self._reading is not None

    def tick(self) -> None:
        """Hand over the map that has been read, and begin on the next. It never waits."""
        if self._reading is not None and self._reading.done():
            fault, flight = self._hand_over(self._reading), self._pilot.flight
            # A map that cannot be read may hold a new wall.
            if fault and flight is not None and (flight.has_route or flight.hover):
                self._pilot.abort(fault)
        if self._reading is None and self._arrivals != self._maps.arrivals:
            self.read_newest()

    def read_newest(self) -> Future[Any]:
        """Begin to read the newest map. Once the future is done, the next `tick` hands that map over."""
        self._arrivals, self._reading = self._maps.arrivals, in_thread(self._maps.read)
        return self._reading

    def catch_up(self) -> str | None:
        """Wait for the newest map, which only drones on the ground can. Returns why it cannot be used, if so."""
        return self._hand_over(self.read_newest())

    def _hand_over(self, reading: Future[Any]) -> str | None:
        self._reading = None
        try:
            self._pilot.set_map(reading.result())
        except Exception as error:
            return refusal_of(error)
        return None
