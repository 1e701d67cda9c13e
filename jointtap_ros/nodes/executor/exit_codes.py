"""The executor's exit codes. With `exit_after_flight`, the code gives the flight's outcome."""

from jointtap_ros.flight.records.report import Outcome

BAD_SETUP = 2
OF_OUTCOME = {Outcome.COMPLETED: 0, Outcome.REFUSED: 3, Outcome.CANCELLED: 4, Outcome.ABORTED: 5, Outcome.EMERGENCY: 6}
FLIGHT_FAILURES = {
    OF_OUTCOME[Outcome.REFUSED]: "nothing took off",
    OF_OUTCOME[Outcome.CANCELLED]: "the flight was cancelled",
    OF_OUTCOME[Outcome.ABORTED]: "the flight was aborted",
    OF_OUTCOME[Outcome.EMERGENCY]: "the motors were cut",
}
