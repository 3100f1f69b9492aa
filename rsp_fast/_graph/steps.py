"""Arcs from a raster: the steps between neighbouring cells."""

from __future__ import annotations

from typing import Any

import numpy as np

from .._arguments import checked_choice
from .._raster.array import Georeference
from .arcs import Arcs, Pattern
from .cells import CellLabels
from .checks import Describe, call_on_arrays, first_invalid
from .matrices import costs_on_pattern
from .raster import as_raster
from .sorting import index_type

# A neighbourhood is every offset whose squared length is one of these.
_SQUARED_LENGTHS = {4: (1,), 8: (1, 2), 16: (1, 2, 5)}
_REACH = 2
_CELLS_PER_BLOCK = 1 << 13


def arcs_from_raster(
    raster: Any, kind: str, neighbors: int, combine: Any, cost: Any
) -> tuple[Arcs, CellLabels]:
    checked_choice(kind, "kind", ("conductance", "resistance"))
    if not isinstance(neighbors, (int, np.integer)) or neighbors not in _SQUARED_LENGTHS:
        raise ValueError(f"neighbors must be 4, 8 or 16, got {neighbors!r}")
    if not (callable(combine) or (isinstance(combine, str) and combine in ("mean", "target"))):
        raise ValueError(
            f"combine must be 'mean', 'target' or a function (leaving, entering), got {combine!r}"
        )
    values, georeference = as_raster(raster, "raster")
    cells = np.flatnonzero(~np.isnan(values) & (values != _barrier(kind)))
    if cells.size == 0:
        raise ValueError(
            f"raster has no node: each of its {values.size} cells is NoData or a barrier"
        )
    labels = CellLabels(values.shape, cells, georeference)
    values = values.take(cells)
    _check(values, kind, lambda node: f"cell {labels[node]}")

    pattern, affinity = _steps(labels, values, kind, _offsets(neighbors), combine)
    costs = costs_on_pattern(cost, pattern, affinity, labels)
    symmetric = True if combine == "mean" and cost is None else None
    return Arcs(pattern, affinity, costs, symmetric=symmetric), labels


def _barrier(kind: str) -> float:
    return 0.0 if kind == "conductance" else np.inf


def _check(values: np.ndarray, kind: str, describe: Describe) -> None:
    """Check conductances or resistances, with the barriers already taken out."""
    index = first_invalid(values)
    if index is not None:
        raise ValueError(
            f"{kind} at {describe(index)} is {values[index]:g}: it must be finite and not "
            f"negative; use nan for NoData, or {_barrier(kind):g} for a barrier"
        )
    if not values.all():
        raise ValueError(
            f"resistance at {describe(int(np.argmin(values)))} is zero, an infinite conductance: "
            "use a small positive resistance for free movement, or nan or inf for a barrier"
        )


def _offsets(neighbors: int) -> np.ndarray:
    """Row and column offsets in row-major order, so that each node's arcs come out sorted."""
    offsets = np.mgrid[-_REACH : _REACH + 1, -_REACH : _REACH + 1].reshape(2, -1)
    return offsets[:, np.isin((offsets**2).sum(axis=0), _SQUARED_LENGTHS[neighbors])]


def _steps(
    labels: CellLabels, values: np.ndarray, kind: str, offsets: np.ndarray, combine: Any
) -> tuple[Pattern, np.ndarray]:
    n_rows, n_columns = labels.raster_shape
    n, most_arcs = len(labels), len(labels) * offsets.shape[1]
    rows, columns = np.divmod(labels.cells, n_columns)
    with np.errstate(all="ignore"):
        lengths = _step_lengths(labels.georeference, n_rows, rows, offsets)
    used_lengths = lengths[rows[0] : rows[-1] + 1]
    if not 0 < used_lengths.min() <= used_lengths.max() < np.inf:
        raise ValueError("the raster's cells have no sensible width or height; correct its file")

    # A border of non-nodes saves testing each step against the raster's edges.
    padded_width = n_columns + 2 * _REACH
    padded_cells = (rows + _REACH) * padded_width + columns + _REACH
    node_at = np.full((n_rows + 2 * _REACH) * padded_width, -1, dtype=index_type(most_arcs))
    node_at[padded_cells] = np.arange(n)
    shifts = offsets[0] * padded_width + offsets[1]

    indptr = np.zeros(n + 1, dtype=node_at.dtype)
    heads, affinity = np.empty(most_arcs, dtype=node_at.dtype), np.empty(most_arcs)
    # Blocks keep the temporaries in cache, but a user's function is owed all the steps at once.
    block_size = n if callable(combine) else _CELLS_PER_BLOCK
    for start in range(0, n, block_size):
        block = slice(start, start + block_size)
        entered = node_at.take(padded_cells[block, None] + shifts)
        is_step = entered >= 0
        step = _step_values(values, block, entered, is_step, kind, combine, labels)
        with np.errstate(over="ignore", under="ignore"):
            length = lengths[rows[block]][is_step]
            step = step / length if kind == "conductance" else 1.0 / (step * length)
        if step.size and not 0 < step.min() <= step.max() < np.inf:
            raise ValueError(f"the raster's {kind}s are too extreme for float64: rescale them")
        filled = slice(indptr[start], indptr[start] + step.size)
        heads[filled], affinity[filled] = entered[is_step], step
        indptr[1:][block] = indptr[start] + np.cumsum(is_step.sum(axis=1))
    return Pattern(indptr, heads[: indptr[-1]]), affinity[: indptr[-1]]


def _step_values(
    values: np.ndarray,
    block: slice,
    entered: np.ndarray,
    is_step: np.ndarray,
    kind: str,
    combine: Any,
    labels: CellLabels,
) -> np.ndarray:
    """The value of each step out of a block of cells. Clears ``is_step`` where it is a barrier."""
    leaving, entering = values[block, None], values.take(entered)
    if combine == "target":
        return entering[is_step]
    if combine == "mean":
        with np.errstate(over="ignore", under="ignore"):
            return (leaving + entering)[is_step] / 2
    leaving = np.broadcast_to(leaving, entered.shape)
    step = call_on_arrays(combine, "combine", leaving[is_step], entering[is_step])
    is_open = step != _barrier(kind)
    is_step[is_step.copy()] = is_open

    def describe(index: int) -> str:
        tail, direction = np.argwhere(is_step)[index]
        return f"the step {labels[tail]} -> {labels[entered[tail, direction]]}, from combine,"

    _check(step[is_open], kind, describe)
    return step[is_open]


def _step_lengths(
    georeference: Georeference | None, n_rows: int, used_rows: np.ndarray, offsets: np.ndarray
) -> np.ndarray:
    """The length in cell heights of the step by each offset from each row."""
    down, across = offsets
    a, b, _, d, e, top = georeference.transform if georeference else (1, 0, 0, 0, -1, 0)
    height = np.hypot(b, e)
    unit = georeference.radians_per_unit if georeference else None
    if unit is None:
        a, b, d, e = a / height, b / height, d / height, e / height
        lengths = np.sqrt((a * across + b * down) ** 2 + (d * across + e * down) ** 2)
        return np.broadcast_to(lengths, (n_rows, down.size))

    if b or d:
        raise ValueError("raster is a rotated longitude/latitude grid: warp it to north-up first")
    row = np.arange(n_rows)[:, None]
    latitude, next_latitude = (unit * (top + e * (r + 0.5)) for r in (row, row + down))
    for extreme in (used_rows[0], used_rows[-1]):
        if abs(latitude[extreme, 0]) > np.pi / 2 - 1e-6 * unit * height:
            raise ValueError(
                f"raster row {extreme} is centred at latitude {latitude[extreme, 0] / unit:g}, "
                "at or past a pole: correct its coordinate system, or make that row NoData"
            )
    # The haversine of the angle between the two centres. Rows past a pole have no steps.
    parallels = np.abs(np.cos(latitude) * np.cos(next_latitude))
    haversine = (
        np.sin(unit * height * np.abs(down) / 2) ** 2
        + parallels * np.sin(unit * a * np.abs(across) / 2) ** 2
    )
    return 2 * np.arcsin(np.sqrt(np.minimum(haversine, 1.0))) / (unit * height)
