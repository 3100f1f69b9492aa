"""Values per node: weights on their way in, and rasters on their way out."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import numpy as np

from .._raster.array import with_georeference
from .cells import CellLabels, cell_labels
from .checks import as_floats, first_invalid
from .frames import named_nodes
from .labels import Labels
from .naming import positions_of
from .raster import as_raster, is_path


def node_weights(nodes: Labels, values: Any, argument: str) -> np.ndarray:
    """A fresh array of one finite, non-negative weight per node. What is missing counts as 0."""
    if isinstance(values, Mapping):
        weights = np.zeros(len(nodes))
        positions = positions_of(nodes, list(values), argument)
        weights[positions] = as_floats(list(values.values()), argument)
    elif (named := _named_by_series(nodes, values)) is not None:
        weights = np.zeros(len(nodes))
        weights[named] = as_floats(values, argument)
    elif isinstance(nodes, CellLabels) and (
        is_path(values) or as_floats(values, argument).ndim == 2
    ):
        raster, georeference = as_raster(values, argument)
        nodes.check_alignment(raster.shape, georeference, argument)
        weights = raster.take(nodes.cells)
    else:
        weights = _one_per_node(nodes, values, argument)
    weights = np.where(np.isnan(weights), 0.0, weights)
    index = first_invalid(weights)
    if index is not None:
        raise ValueError(
            f"{argument} is {weights[index]:g} at node {nodes[index]!r}: weights must be finite "
            "and not negative; use 0 or nan to leave a node out"
        )
    return weights


def paint_raster(nodes: Labels, values: Any) -> np.ndarray:
    grid = cell_labels(nodes, "to_raster")
    raster = np.full(grid.raster_shape, np.nan)
    raster.reshape(-1)[grid.cells] = _one_per_node(nodes, values, "values")
    return with_georeference(raster, grid.georeference)


def _named_by_series(nodes: Labels, values: Any) -> np.ndarray | None:
    is_series = getattr(values, "ndim", None) == 1
    return named_nodes(nodes, getattr(values, "index", None)) if is_series else None


def _one_per_node(nodes: Labels, values: Any, argument: str) -> np.ndarray:
    array = as_floats(values, argument)
    if array.shape != (len(nodes),):
        raise ValueError(
            f"{argument} must have one value per node, length {len(nodes)}, got shape {array.shape}"
        )
    return array
