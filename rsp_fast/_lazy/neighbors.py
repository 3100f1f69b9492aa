"""The nearest targets of each source, by number or by radius."""

from __future__ import annotations

import math
from typing import Any

import numpy as np
from scipy.sparse import csr_array

from .._graph.arcs import index_type
from .._memory import format_size, free_memory
from .._pairwise.blocks import Block
from .._pairwise.problem import Problem
from .._pairwise.query import Query
from .._resources import SMALL_CHANGE
from .._solve.numbers import Integers
from . import heaps
from .streaming import Stream, cheapest_course, shape_of

#: Rows, columns and values.
Entries = tuple[Integers, Integers, Any]


def nearest(
    query: Query, problem: Problem, k: int, radius: float = math.inf
) -> tuple[Block, Integers]:
    n_rows = len(query.sources)
    _require_memory(n_rows * k * (query.dtype.itemsize + 8), f"{k:,} neighbours", n_rows)
    distances = np.full((n_rows, k), np.inf, query.dtype)
    columns = np.full((n_rows, k), -1, np.int64)
    worst = np.full(n_rows, _bound(query, radius), query.dtype)
    for tile in Stream(query, problem, cheapest_course(query)):
        transposed = tile.values.strides[0] < tile.values.strides[1]
        heaps.offer(
            tile.values.T if transposed else tile.values, transposed,
            tile.rows.start, tile.columns.start, query.sources, query.targets,
            distances, columns, worst,
        )  # fmt: skip
    heaps.sort_heaps(distances, columns)
    return distances, columns


def neighbor_graph(query: Query, problem: Problem, k: int | None, radius: float) -> csr_array:
    """Each row holds the source itself, if it is a target, and then its neighbours in order."""
    if k is None:
        found = _within(query, problem, radius)
    else:
        distances, columns = nearest(query, problem, min(k, len(query.targets)), radius)
        kept = columns >= 0
        found = np.nonzero(kept)[0], columns[kept], distances[kept]
    rows, columns, values = map(np.concatenate, zip(_selves(query), found, strict=True))
    order = np.argsort(rows, kind="stable")
    index = index_type(max(len(rows), *shape_of(query)))
    starts = np.searchsorted(rows[order], np.arange(len(query.sources) + 1))
    return csr_array(
        (values[order], columns[order].astype(index), starts.astype(index)), shape=shape_of(query)
    )


def _bound(query: Query, radius: float) -> float:
    """Finite, because an unreachable node is nobody's neighbour."""
    return min(radius, float(np.finfo(query.dtype).max))


def _within(query: Query, problem: Problem, radius: float) -> Entries:
    parts = [(np.empty(0, np.int64), np.empty(0, np.int64), np.empty(0, query.dtype))]
    n_found = 0
    for tile in Stream(query, problem, cheapest_course(query)):
        near = tile.values <= _bound(query, radius)
        n_found += int(np.count_nonzero(near))
        # Joining and sorting the parts takes several copies of them.
        _require_memory(64 * n_found, "the neighbours within this radius", len(query.sources))
        if near.flags.c_contiguous:
            rows, columns = np.divmod(np.flatnonzero(near), near.shape[1])
        else:
            columns, rows = np.divmod(np.flatnonzero(near.T), near.shape[0])
        others = query.sources[tile.rows][rows] != query.targets[tile.columns][columns]
        rows, columns = rows[others], columns[others]
        values = tile.values[rows, columns]
        parts.append((rows + tile.rows.start, columns + tile.columns.start, values))
    rows, columns, values = map(np.concatenate, zip(*parts, strict=True))
    del parts
    order = np.lexsort((columns, values, rows))
    return rows[order], columns[order], values[order]


def _selves(query: Query) -> Entries:
    """The entries whose source is their target."""
    order = np.argsort(query.targets, kind="stable")
    first = np.searchsorted(query.targets[order], query.sources)
    counts = np.searchsorted(query.targets[order], query.sources, side="right") - first
    rows = np.repeat(np.arange(len(counts)), counts)
    places = np.arange(len(rows)) + (first + counts - np.cumsum(counts))[rows]
    return rows, order[places], np.zeros(len(rows), query.dtype)


def _require_memory(size: int, what: str, n_rows: int) -> None:
    if size > SMALL_CHANGE and size > (free := free_memory()):
        raise MemoryError(
            f"{what} of {n_rows:,} sources take at least {format_size(size)}, and "
            f"{format_size(free)} is free. Ask for fewer neighbours or fewer sources"
        )
