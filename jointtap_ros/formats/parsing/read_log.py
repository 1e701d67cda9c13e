"""The record of what was read for one mission or room."""

from dataclasses import dataclass, field
from pathlib import Path

from jointtap_ros.formats.files import read_text
from jointtap_ros.formats.parsing.document import Node


@dataclass
class ReadLog:
    """Collects the files that the readers open, and their notes for the user.

    Attributes:
        files: The absolute paths that were read. No output may replace one of them.
        notes: Sentences for the summary, about what was assumed or ignored.
    """

    files: list[Path] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)

    def add_file(self, path: Path) -> Path:
        """Records a file as an input, and returns its path unchanged."""
        self.files.append(path.absolute())
        return path

    def add_note(self, note: str) -> None:
        """Records a note, unless it is already there."""
        if note not in self.notes:
            self.notes.append(note)

    def read_file(self, node: Node) -> tuple[str, str]:
        """Reads and records the text file that a value names. Returns its text and its name."""
        path = self.add_file(node.file())
        return read_text(path), str(path)
