"""A Dask array whose chunks share one factor in each process."""

from __future__ import annotations

import dataclasses
import threading
import weakref
from collections import deque
from typing import Any

import numpy as np

from .._errors import require
from .._pairwise.blocks import Block
from .._pairwise.problem import Problem
from .._pairwise.query import Query
from .._simd import LANES
from .._solve.numbers import Integers
from .fingerprints import matrix_fingerprint
from .streaming import cheapest_course, shape_of

# Enough chunks to keep a small cluster busy, unless that makes them trivial.
_FEWEST_CHUNKS = 32
_FEWEST_ENTRIES = 2**16

_solvers: weakref.WeakValueDictionary[str, _Solver] = weakref.WeakValueDictionary()
# A worker drops its copy of a solver whenever no task is waiting for it.
_last_received: deque[_Solver] = deque(maxlen=1)


class _Solver:
    """Travels without its factor, and on arrival becomes the copy that is there already."""

    def __init__(self, name: str, query: Query) -> None:
        self._name, self._query = name, query
        self._problem: Problem | None = None
        self._lock = threading.Lock()

    def __reduce__(self) -> tuple[Any, ...]:
        return _received, (self._name, self._query)

    def __dask_tokenize__(self) -> str:
        return self._name

    def chunk(self, rows: Integers, columns: Integers) -> Block:
        query = self._query
        with self._lock:
            if self._problem is None:
                self._problem = query.problem()
        return self._problem.matrix(query.sources[rows], query.targets[columns], query.dtype)


def _received(name: str, query: Query) -> _Solver:
    solver = _solvers.setdefault(name, _Solver(name, query))
    _last_received.append(solver)
    return solver


def dask_array(query: Query, chunks: Any) -> Any:
    array = require("dask.array", "distributed")
    dask = require("dask", "distributed")
    memory_limit, n_jobs, _ = query.allowance
    # Dask runs a task on each core already, and has progress bars of its own.
    query = dataclasses.replace(query, allowance=(memory_limit, n_jobs or 1, False))
    token = dask.base.tokenize(matrix_fingerprint(query), query.solver, query.allowance)
    name = f"rsp-fast-solver-{token}"
    solver = dask.delayed(_Solver(name, query), name=name, traverse=False)

    if chunks is None:
        chunks = _bands(query, dask.utils.parse_bytes(dask.config.get("array.chunk-size")))
    shape = shape_of(query)
    heights, widths = array.core.normalize_chunks(chunks, shape, dtype=query.dtype)
    return array.blockwise(
        _Solver.chunk, "st", solver, None,
        array.arange(shape[0], chunks=(heights,)), "s",
        array.arange(shape[1], chunks=(widths,)), "t",
        name=f"{query.measure}-{dask.base.tokenize(token, heights, widths)}",
        meta=np.empty((0, 0), query.dtype),
    )  # fmt: skip


def _bands(query: Query, chunk_bytes: int) -> tuple[int, int]:
    """Whole lines, in whole panels: a solve costs the same however little of it is used."""
    course = cheapest_course(query)
    n_lines, length = (max(size, 1) for size in course.oriented(*shape_of(query)))
    height = max(n_lines // _FEWEST_CHUNKS, _FEWEST_ENTRIES // length)
    height = min(height, chunk_bytes // (length * query.dtype.itemsize))
    return course.oriented(max(height - height % LANES, LANES), length)
