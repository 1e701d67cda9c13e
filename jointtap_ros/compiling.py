"""How numerical kernels are compiled, and where the result is kept.

Kernels other than an `allocating_entry` allocate nothing: the caller passes in every array, also for results.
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
# Without numba's runtime, kernels count no references, which would dominate their time. The option is private, and a
# numba that lacks it gives the same results more slowly.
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
    cache, users_folder = _cache_folder(Path(inspect.getfile(function)).parent), numba.config.CACHE_DIR
    numba.config.CACHE_DIR = str(cache or "")
    try:
        return cast(Function, numba.njit(cache=cache is not None, **options)(function))
    finally:
        numba.config.CACHE_DIR = users_folder


def is_cached(compiled: Callable[..., Any]) -> bool:
    """Whether the first call of this `entry` will read it from the disk instead of compiling it."""
    function = inspect.unwrap(compiled)
    cache = _cache_folder(Path(inspect.getfile(function)).parent)
    return cache is not None and any(cache.glob(f"*/*.{function.__name__}-*.nbc"))


@functools.cache
def _cache_folder(sources: Path) -> Path | None:
    """A writable cache folder for a folder of kernels, or None if there is none.

    Its name is a hash of all their sources, since numba alone would miss a change to a kernel in another file.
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
