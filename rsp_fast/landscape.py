"""Rasters for landscape connectivity: files, focal points, landmarks and connected habitat."""

from __future__ import annotations

from typing import Any

import numpy as np

from ._arguments import checked_count
from ._graph import Graph, as_graph
from ._graph.cells import cell_labels
from ._graph.checks import as_floats, first_invalid
from ._graph.raster import as_raster
from ._habitat import connected_habitat
from ._io.write_raster import write_raster
from ._raster.array import with_georeference
from ._raster.read import read_raster

__all__ = ["cells_at", "connected_habitat", "landmarks", "read_raster", "write_raster"]


def cells_at(graph: Graph, x: Any, y: Any) -> Any:
    """The labels of the cells that hold points given in map coordinates.

    A point on the line between two cells belongs to the later row or column, and one on the
    raster's outer edge to the cell there. A point that is on no node is a ``ValueError``.

    Parameters
    ----------
    graph : Graph
        Made by `Graph.from_raster` from a georeferenced raster.
    x, y : float or array_like
        Easting and northing, or longitude and latitude, in the raster's coordinate system.

    Returns
    -------
    list of (row, column)
        One label per point, in order, to use as ``sources`` or ``targets``. For two plain
        numbers, the one label itself.

    Examples
    --------
    >>> import pathlib, tempfile
    >>> import rsp_fast as rsp
    >>> lines = ["ncols 2", "nrows 2", "xllcorner 0", "yllcorner 0", "cellsize 30", "1 1", "1 1"]
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     path = pathlib.Path(folder, "cover.asc")
    ...     _ = path.write_text("\\n".join(lines))
    ...     graph = rsp.Graph.from_raster(path, kind="resistance")
    >>> rsp.landscape.cells_at(graph, [10, 50], [10, 40])
    [(1, 0), (0, 1)]
    """
    cells = cell_labels(as_graph(graph).nodes, "cells_at")
    if cells.georeference is None:
        raise ValueError(
            "the graph's raster has no map coordinates: make the graph from a georeferenced file "
            "or from what read_raster returns, or name cells by (row, column)"
        )
    x, y = as_floats(x, "x"), as_floats(y, "y")
    if x.shape != y.shape or x.ndim > 1:
        raise ValueError(
            f"x and y must be two numbers or two lists of one length, got shapes {x.shape} and "
            f"{y.shape}"
        )

    def describe(point: int) -> str:
        return f"point {point} (x={x.flat[point]:.12g}, y={y.flat[point]:.12g})"

    shape = np.array(cells.raster_shape)
    with np.errstate(invalid="ignore", over="ignore"):
        # Rounding puts a point on a cell's edge there even when the cell size is not binary.
        places = np.column_stack(cells.georeference.to_cells(x.ravel(), y.ravel())).round(9)
    inside = ((places >= 0) & (places <= shape)).all(axis=1)
    if not inside.all():
        xs, ys = cells.georeference.to_map(*np.meshgrid([0, shape[0]], [0, shape[1]]))
        raise ValueError(
            f"{describe(int(np.argmin(inside)))} is outside the raster, which spans x from "
            f"{xs.min():.12g} to {xs.max():.12g} and y from {ys.min():.12g} to {ys.max():.12g}: "
            "check the order of x and y, and their coordinate system"
        )
    pairs = np.minimum(places.astype(np.int64), shape - 1)
    positions = cells.find(pairs)
    if (positions < 0).any():
        point = int(np.argmin(positions))
        label = tuple(pairs[point].tolist())
        raise ValueError(
            f"{describe(point)} is in cell {label}, which is not a node: "
            f"{cells.explain_unknown(label)}; move the point or leave it out"
        )
    labels = cells.at(positions)
    return labels if x.ndim else labels[0]


def landmarks(quality: Any, size: int, *, graph: Graph | None = None) -> np.ndarray:
    """Gather the quality of each block of cells on one cell near its centre.

    As target weights, the result needs one solve per block instead of one per cell. The total is
    kept. A block's sum goes to the nearest cell of positive quality.

    Parameters
    ----------
    quality : 2-D array_like, masked array or path
        Not negative; nan and NoData count as 0.
    size : int
        The side of a block, in cells. Blocks start at the first row and column.
    graph : Graph, optional
        Count only this graph's nodes. Give it when the quality covers cells that the graph
        lacks, or a landmark may fall off the graph and take its block's weight with it.

    Returns
    -------
    ndarray
        Shaped and georeferenced like ``quality``: the sums on the landmarks, nan where the
        quality is missing, and 0 elsewhere.

    Examples
    --------
    >>> import numpy as np
    >>> import rsp_fast as rsp
    >>> rsp.landscape.landmarks(np.ones((3, 4)), 3).tolist()
    [[0.0, 0.0, 0.0, 0.0], [0.0, 9.0, 0.0, 3.0], [0.0, 0.0, 0.0, 0.0]]
    """
    size = checked_count(size, "size", least=1)
    values, georeference = as_raster(quality, "quality")
    if graph is not None:
        nodes = cell_labels(as_graph(graph).nodes, "landmarks(graph=)")
        nodes.check_alignment(values.shape, georeference, "quality")
        values = np.asarray(graph.to_raster(values.take(nodes.cells)))
    result = np.where(np.isnan(values), np.nan, 0.0)
    rows, columns = np.nonzero(~np.isnan(values) & (values != 0))
    weights = values[rows, columns]
    if (bad := first_invalid(weights)) is not None:
        raise ValueError(
            f"quality is {weights[bad]:g} at cell ({rows[bad]}, {columns[bad]}): it must be finite "
            "and not negative; use nan for NoData"
        )

    size = min(size, max(*values.shape, 1))
    block_row, row_offset = _blocks_along(rows, values.shape[0], size)
    block_column, column_offset = _blocks_along(columns, values.shape[1], size)
    block = block_row * values.shape[1] + block_column
    nearest_first = np.lexsort([row_offset**2 + column_offset**2, block])
    starts = np.flatnonzero(np.diff(block[nearest_first], prepend=-1))
    chosen = nearest_first[starts]
    result[rows[chosen], columns[chosen]] = np.add.reduceat(weights[nearest_first], starts)
    return with_georeference(result, georeference)


def _blocks_along(index: np.ndarray, length: int, size: int) -> tuple[np.ndarray, np.ndarray]:
    """Each index's block, and its offset from the middle. The last block may be short."""
    block = index // size
    first, last = block * size, np.minimum((block + 1) * size, length) - 1
    return block, index - (first + last) / 2
