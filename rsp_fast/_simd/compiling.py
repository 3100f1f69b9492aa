"""The Numba options of every kernel, and a disk cache that cannot go stale."""

from __future__ import annotations

import hashlib
import sys
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any

import numba
from numba.core import caching, event
from numba.core.runtime import rtsys

from .._errors import is_watched

_PACKAGE = Path(__file__).parent.parent
# Kernels allocate nothing, so they do without reference counts.
_OPTIONS: dict[str, Any] = {"nogil": True, "error_model": "numpy", "_nrt": False}
_OPTIONS["no_cfunc_wrapper"] = True
_INLINED: dict[str, Any] = {"forceinline": True, "no_cpython_wrapper": True}


class _Announcer(event.Listener):
    """Says once, on a terminal, why the first call is slow."""

    has_spoken = False

    def on_start(self, event: Any) -> None:
        ours = event.data["dispatcher"].py_func.__module__ or ""
        if ours.startswith(_PACKAGE.name + ".") and not self.has_spoken and is_watched():
            self.has_spoken = True
            print("rsp-fast: compiling for this processor; later runs reuse it", file=sys.stderr)

    def on_end(self, event: Any) -> None:
        pass


event.register("numba:compile", _Announcer())


class _Unrefreshed:
    """A Numba context that starts the runtime, but does not import all that Numba can compile."""

    def __init__(self, context: Any) -> None:
        self._context = context

    def __getattr__(self, name: str) -> Any:
        return getattr(self._context, name)

    def refresh(self) -> None:
        rtsys.initialize(self._context)


class _QuickCache(caching.FunctionCache):
    """Saves a new process half a second."""

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        return super().load_overload(sig, _Unrefreshed(target_context))


@cache
def _source_digest(folder: str) -> str:
    """Of every file that can put code or a constant into a kernel in this folder."""
    paths = {*(_PACKAGE / "_simd").glob("*.py")}
    paths |= {_PACKAGE / "_solve" / name for name in ("numbers.py", "arithmetic.py")}
    for source in {folder, "_solve", "_measures" if folder == "_pairwise" else folder}:
        paths |= {p for p in (_PACKAGE / source).glob("*.py") if b"_simd import" in p.read_bytes()}
    digest = hashlib.sha256(b"".join(path.read_bytes() for path in sorted(paths)))
    return digest.hexdigest()[:10]


def kernel(function: Callable[..., Any]) -> Callable[..., Any]:
    """Compile a loop that is called from Python and releases the GIL."""
    # Numba names a cache file after the function, and misses edits to callees in other files.
    function.__qualname__ += "_" + _source_digest(Path(function.__code__.co_filename).parent.name)
    dispatcher: Any = numba.njit(function, **_OPTIONS)
    with suppress(RuntimeError):  # nowhere to write a cache
        dispatcher._cache = _QuickCache(function)
    return dispatcher


def inlined(function: Callable[..., Any]) -> Callable[..., Any]:
    """Compile a part of a kernel, whose vectors must stay in registers."""
    return numba.njit(function, **_OPTIONS, **_INLINED)
