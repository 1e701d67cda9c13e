"""Hand each map on the map topic to the pilot, so that a blocked route stops a flight with or without a planner."""

from concurrent.futures import Future
from typing import Any

from jointtap_ros.flight.background import in_thread
from jointtap_ros.flight.errors import refusal_of
from jointtap_ros.flight.pilot import Pilot
from jointtap_ros.nodes.live_map import LiveMap


class MapFeed:
    """Of a stream of maps it reads one at a time, and then the newest."""

    def __init__(self, maps: LiveMap, pilot: Pilot) -> None:
        self._maps, self._pilot = maps, pilot
        self._version = maps.version
        self._reading: Future[Any] | None = None

    @property
    def busy(self) -> bool:
        return self._reading is not None

    def tick(self) -> None:
        """Quick. A map that cannot be read may hold a new wall, so it ends the flight."""
        if self._reading is not None and self._reading.done():
            fault, flight = self._hand_over(self._reading), self._pilot.flight
            if fault and flight is not None and (flight.has_route or flight.hover):
                self._pilot.abort(fault)
        if self._reading is None and self._version != self._maps.version:
            self._reading = self._read()

    def catch_up(self) -> str | None:
        """For the ground, as it waits for the newest map. Returns why that cannot be used, or None if it can."""
        return self._hand_over(self._read())

    def _read(self) -> Future[Any]:
        self._version = self._maps.version
        return in_thread(self._maps.read)

    def _hand_over(self, reading: Future[Any]) -> str | None:
        self._reading = None
        try:
            self._pilot.set_map(reading.result())
        except Exception as error:
            return refusal_of(error)
        return None
