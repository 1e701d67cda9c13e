"""The mission files that ship with the package. Each one's name stands for its path."""

from pathlib import Path

_FOLDER = Path(__file__).parent


def names() -> list[str]:
    """Returns the shipped scenes' names, sorted."""
    return sorted(file.stem for file in _FOLDER.glob("*.yaml"))


def path(name: str) -> Path | None:
    """The scene's mission file, or None if no scene has this name."""
    return _FOLDER / f"{name}.yaml" if name in names() else None
