"""Connected habitat: the quality within reach of each node."""

from __future__ import annotations

from collections.abc import Iterator
from typing import TYPE_CHECKING, Any

import numpy as np

from ._graph import as_graph
from ._proximity import Proximity, checked_proximity, proximities

if TYPE_CHECKING:
    from ._lazy.matrix import LazyMatrix

# A proximity function's temporaries then stay in cache, and out of the memory budget.
_PAIRS_PER_CALL = 2**15


def connected_habitat(
    graph: Any,
    theta: float,
    quality: Any,
    *,
    target_quality: Any = None,
    proximity: Proximity | None = None,
    measure: str = "rsp",
    memory_limit: int | str | None = None,
    n_jobs: int | None = None,
    progress: bool | None = None,
) -> np.ndarray:
    """How much habitat each node connects to: ``q_s Σ_t K_st q_t``.

    ``K`` is the proximity of the directed distance from s to t. The sum includes s itself, at
    distance 0, and leaves out what s cannot reach. No matrix is held: it takes one solve for each
    target of nonzero quality, so use `landmarks` as the targets on a large raster.

    Parameters
    ----------
    graph : Graph, matrix of affinities or NetworkX graph
    theta : float
    quality : array_like, dict or path
        One value per node or, for a raster graph, a raster. nan and NoData count as 0.
    target_quality : optional
        The same for the targets. By default ``quality``.
    proximity : callable, optional
        Turns an array of distances into values that are finite and not negative, each from its
        own distance alone. By default ``exp(-d)``.
    measure : {"rsp", "free_energy", "net_flow", "surprisal"}
        The distance, as for `pairwise`. ``"rsp"`` is the expected cost.
    memory_limit, n_jobs, progress
        As for `free_energy_distance`.

    Returns
    -------
    ndarray
        One value per node. ``graph.to_raster`` lays them on the grid.

    Examples
    --------
    >>> import numpy as np
    >>> import rsp_fast as rsp
    >>> graph = rsp.Graph.from_raster([[1, 1, np.nan, 1]], kind="resistance")
    >>> quality = [[1, 2, 0, 3]]
    >>> rsp.landscape.connected_habitat(graph, 0.1, quality, proximity=lambda d: 0.5**d).round(6)
    array([2., 5., 9.])
    """
    from ._lazy.pairwise import pairwise  # the rest of `landscape` needs neither solver nor Numba

    graph = as_graph(graph)
    proximity = checked_proximity(proximity)
    source_weights = graph._node_values(quality, "quality")
    target_weights = source_weights
    if target_quality is not None:
        target_weights = graph._node_values(target_quality, "target_quality")
    sources, targets = np.flatnonzero(source_weights), np.flatnonzero(target_weights)
    distances = pairwise(
        graph, theta, measure, symmetric=False,
        sources=graph.nodes.subset(sources), targets=graph.nodes.subset(targets),
        memory_limit=memory_limit, n_jobs=n_jobs, progress=progress,
    )  # fmt: skip

    within_reach, weights = np.zeros(len(sources)), target_weights[targets]
    for rows, columns, values in _pieces(distances):
        within_reach[rows] += _nearness(values, proximity) @ weights[columns]
    habitat = np.zeros(graph.n_nodes)
    habitat[sources] = source_weights[sources] * within_reach
    return habitat


def _pieces(distances: LazyMatrix) -> Iterator[tuple[slice, slice, np.ndarray]]:
    """All of the matrix in small pieces, with one solve for each line along its longer side."""
    by_rows = distances.shape[0] < distances.shape[1]
    length = max(distances.shape)
    if 0 in distances.shape:
        return
    height = max(_PAIRS_PER_CALL // length, 1)
    for band, block in distances.row_blocks() if by_rows else distances.column_blocks():
        lines = block if by_rows else block.T
        for first in range(0, len(lines), height):
            across = slice(band.start + first, min(band.start + first + height, band.stop))
            for start in range(0, length, _PAIRS_PER_CALL):
                along = slice(start, start + _PAIRS_PER_CALL)
                # A copy, or the caller's last piece would keep a whole block alive.
                piece = lines[first : first + height, along].copy()
                yield (across, along, piece) if by_rows else (along, across, piece.T)
        del block, lines


def _nearness(distances: np.ndarray, proximity: Proximity | None) -> np.ndarray:
    if proximity is None:
        with np.errstate(under="ignore"):
            return np.exp(-distances)
    reachable = distances < np.inf
    if reachable.all():
        return proximities(proximity, distances)
    values = np.zeros_like(distances)
    if reachable.any():
        values[reachable] = proximities(proximity, distances[reachable])
    return values
