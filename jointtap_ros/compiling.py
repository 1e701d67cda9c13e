"""Decorators that compile numerical kernels with numba, and the cache that keeps the result.

Only an `allocating_entry` may allocate. Every other kernel gets all its arrays from its caller, even those for results.
"""

import functools
import hashlib
import inspect
import os
import platform
import sys
import tempfile
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from numba.core.registry import cpu_target

Function = TypeVar("Function", bound=Callable[..., Any])

_OPTIONS: dict[str, Any] = {"nogil": True, "error_model": "numpy", "no_cfunc_wrapper": True}
# Reference counting would dominate the kernels' time, so turn numba's runtime off. The option is private. A numba that
# lacks it gives the same results more slowly.
if hasattr(cpu_target.options, "_nrt"):
    _OPTIONS["_nrt"] = False


def kernel(function: Function) -> Function:
    """Compiles a function that only other kernels call."""
    return cast(Function, numba.njit(no_cpython_wrapper=True, **_OPTIONS)(function))


def inlined(function: Function) -> Function:
    """Compiles a kernel into its callers. A real call would copy every array of every tuple that it is given."""
    return cast(Function, numba.njit(no_cpython_wrapper=True, forceinline=True, **_OPTIONS)(function))


def entry(function: Function) -> Function:
    """Compiles a function that Python calls, and caches it. All the kernels that it calls must lie in its folder."""
    return _cached(function, _OPTIONS)


def allocating_entry(function: Function) -> Function:
    """Compiles and caches a function as `entry` does, but lets it make arrays and lists."""
    return _cached(function, {name: value for name, value in _OPTIONS.items() if name != "_nrt"})


def _cached(function: Function, options: dict[str, Any]) -> Function:
    cache, previous = _cache_folder(Path(inspect.getfile(function)).parent), numba.config.CACHE_DIR
    numba.config.CACHE_DIR = str(cache or "")
    try:
        return cast(Function, numba.njit(cache=cache is not None, **options)(function))
    finally:
        numba.config.CACHE_DIR = previous


def is_cached(compiled: Callable[..., Any]) -> bool:
    """Whether the first call of this `entry` will read it from the disk instead of compiling it."""
    function = inspect.unwrap(compiled)
    cache = _cache_folder(Path(inspect.getfile(function)).parent)
    return cache is not None and any(cache.glob(f"*/*.{function.__name__}-*.nbc"))


@functools.cache
def _cache_folder(sources: Path) -> Path | None:
    """A writable cache folder for a folder of kernels, or None if there is none.

    Its name is a hash of all the sources. numba checks only the entry's own file, and would miss changes to the others.
    """
    digest = hashlib.sha256(f"{sources} {sys.version} {platform.machine()} {numba.__version__} {_OPTIONS}".encode())
    for source in sorted(sources.glob("*.py")):
        digest.update(source.read_bytes())
    home = os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache")
    for base in filter(None, [numba.config.CACHE_DIR, home]):
        folder = Path(base, "jointtap_ros", digest.hexdigest()[:16])
        try:
            folder.mkdir(parents=True, exist_ok=True)
            tempfile.TemporaryFile(dir=folder).close()
        except OSError:
            continue
        return folder
    return None
