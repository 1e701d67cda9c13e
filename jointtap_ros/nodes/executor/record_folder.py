"""The folder that flights are saved in."""

import itertools
import os
import re
import time
from pathlib import Path

from jointtap_ros.flight.errors import SetupError
from jointtap_ros.flight.records.report import Report
from jointtap_ros.formats.flights import save_flight

_LONGEST_NAME = 60


class RecordFolder:
    """Saves each flight in a file of its own.

    The constructor raises `SetupError` if the folder is not writable, so that this is known before any flight.
    """

    def __init__(self, path: str) -> None:
        self._path = Path(os.path.expanduser(path)).absolute()
        try:
            self._path.mkdir(parents=True, exist_ok=True)
        except OSError as error:
            raise SetupError(f"record_folder: cannot make {self._path}: {error.strerror}") from None
        if not os.access(self._path, os.W_OK | os.X_OK):
            raise SetupError(f"record_folder: cannot write to {self._path}")

    def save(self, report: Report) -> Path:
        """Saves a flight under its time, mission and outcome, and returns the path. Raises `FileError`."""
        assert report.record is not None
        mission = re.sub(r"[^\w-]+", "_", report.mission)[:_LONGEST_NAME]
        stem = "_".join(filter(None, [time.strftime("%Y-%m-%d_%H-%M-%S"), mission, report.outcome.name.lower()]))
        paths = (self._path / f"{stem}{f'_{number}' if number > 1 else ''}.csv" for number in itertools.count(1))
        path = next(path for path in paths if not path.exists())
        save_flight(report.record, path)
        return path
