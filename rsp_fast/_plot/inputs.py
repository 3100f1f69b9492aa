"""Checks of what is to be drawn."""

from __future__ import annotations

from collections.abc import Mapping, Sized
from typing import Any

import numpy as np
from scipy.sparse import csr_array, issparse

from .._graph import Graph
from .._graph.cells import cell_labels
from .._graph.checks import as_floats
from .._graph.raster import Georeference, as_raster, is_path
from .layout import layout


def flow_values(graph: Graph, values: Any) -> Any:
    """A ``csr_array`` of arc values, or an array of node values."""
    n = graph.n_nodes
    values = getattr(values, "net_flow", getattr(values, "flow", values))
    values = csr_array(values, dtype=float) if issparse(values) else as_floats(values, "values")
    if values.shape not in ((n,), (n, n)):
        raise ValueError(
            f"values must be a route, one value a node or a matrix of shape {(n, n)}, "
            f"not of shape {values.shape}"
        )
    values = csr_array(values) if values.ndim == 2 else values
    stored = values.data if issparse(values) else values
    if not (np.isfinite(stored) & (stored >= 0)).all():
        raise ValueError("values must be finite and not negative")
    return values


def throughput(values: Any) -> np.ndarray:
    """What passes each node: a source has nothing coming in, and a target nothing going out."""
    return np.maximum(values.sum(axis=0), values.sum(axis=1)) if issparse(values) else values


def node_places(graph: Graph, positions: Any) -> np.ndarray:
    if positions is None:
        return layout(graph)
    if isinstance(positions, Mapping):
        try:
            positions = [positions[node] for node in graph.nodes]
        except KeyError as error:
            raise ValueError(f"positions has no place for the node {error}") from None
    places = as_floats(positions, "positions")
    if places.shape != (graph.n_nodes, 2) or not np.isfinite(places).all():
        raise ValueError(f"positions must hold a finite x and y for each of {graph.n_nodes} nodes")
    return places


def marked_nodes(graph: Graph, mark: Any) -> tuple[np.ndarray, list[Any]]:
    """Positions, and the name to write at each."""
    if isinstance(mark, Mapping):
        return graph._positions(list(mark.values()), "mark"), list(mark)
    positions = graph._positions([] if mark is None else mark, "mark")
    return positions, graph.nodes.at(positions)


def thinned(values: Any, most: int) -> tuple[np.ndarray, tuple[int, ...]]:
    """Evenly spaced rows and columns of a matrix, which alone are read or computed."""
    values = getattr(values, "values", values)  # of a saved matrix or a data frame
    values = values if hasattr(values, "shape") else as_floats(values, "values")
    shape = tuple(values.shape)
    if len(shape) != 2 or 0 in shape:
        raise ValueError(f"values must be a matrix with rows and columns, not of shape {shape}")
    step_down, step_across = (-(-length // most) for length in shape)
    part = (csr_array(values) if issparse(values) else values)[::step_down, ::step_across]
    return as_floats(part.toarray() if issparse(part) else part, "values"), shape


def first_two(coordinates: Any) -> np.ndarray:
    """A single coordinate is drawn along a line."""
    places = as_floats(coordinates, "coordinates")
    if places.ndim != 2 or places.shape[1] == 0 or not np.isfinite(places).all():
        raise ValueError("coordinates must be a finite 2-D array, with a row for each node")
    return np.column_stack([places[:, :2], np.zeros(len(places))])[:, :2]


def placed_cells(values: Any, like: Any) -> tuple[np.ndarray, Georeference | None]:
    if like is None:
        return as_raster(values, "values")
    if not isinstance(like, Graph):
        raise ValueError("like must be a graph made by Graph.from_raster")
    grid = cell_labels(like.nodes, "like")
    per_node = not is_path(values) and np.ndim(values) == 1
    cells, georeference = as_raster(like.to_raster(values) if per_node else values, "values")
    grid.check_alignment(cells.shape, georeference, "values")
    return cells, grid.georeference or georeference


def one_each(items: Any, count: int, argument: str) -> None:
    if items is None:
        return
    if not isinstance(items, Sized):
        raise ValueError(f"{argument} must be a sequence of length {count}, not {items!r}")
    if len(items) != count:
        raise ValueError(f"{argument} must have length {count}, not {len(items)}")


def classes_of(labels: Any, count: int) -> tuple[list[Any], np.ndarray]:
    """The distinct labels in order, and each node's place among them. None has no classes."""
    if labels is None:
        return [], np.zeros(count, int)
    one_each(labels, count, "labels")
    try:
        classes, members = np.unique(np.asarray(labels).reshape(count), return_inverse=True)
    except (TypeError, ValueError):
        raise ValueError("labels must give each node a class: all numbers, or all names") from None
    return classes.tolist(), members
