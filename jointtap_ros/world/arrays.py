"""The types of arrays, and vectorised index arithmetic: many ranges at once, and lengths cut into even pieces."""

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Flags = NDArray[np.bool_]
Indices = NDArray[np.int64]


def ranges(firsts: Indices | int, counts: Indices) -> Indices:
    """Returns `counts[i]` consecutive numbers from each `firsts[i]`, all in one array."""
    return np.arange(counts.sum()) + np.repeat(firsts - (counts.cumsum() - counts), counts)


def owners(counts: Indices) -> Indices:
    """Returns each index i `counts[i]` times, which tells the range that each number from `ranges` is in."""
    return np.arange(len(counts)).repeat(counts)


def piece_counts(lengths: Floats, longest: float | Floats) -> Floats:
    """Returns how many pieces each length is cut into. They are floats, so that an absurd count can be refused."""
    with np.errstate(all="ignore"):
        return np.where(lengths <= longest, 1.0, np.ceil(lengths / longest))


def even_cuts(lengths: Floats, longest: float | Floats) -> tuple[Indices, Floats]:
    """Cuts lengths into even pieces. Returns the index of each piece's length, and the fraction at which it begins."""
    counts = piece_counts(lengths, longest).astype(np.int64)
    owner = owners(counts)
    return owner, ranges(0, counts) / counts[owner]
