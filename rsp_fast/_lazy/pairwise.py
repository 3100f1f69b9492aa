"""The public way to a lazy matrix."""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.typing import DTypeLike

from .._arguments import checked_choice
from .._pairwise.query import checked_query
from .matrix import LazyMatrix

MEASURES = ("free_energy", "rsp", "net_flow", "surprisal")
_WITH_PRIORS = ("free_energy", "surprisal")


def pairwise(
    graph: Any,
    theta: float,
    measure: str = "free_energy",
    *,
    symmetric: bool = True,
    priors: Any = None,
    sources: Any = None,
    targets: Any = None,
    dtype: DTypeLike = np.float64,
    memory_limit: int | str | None = None,
    solver: str = "auto",
    n_jobs: int | None = None,
    progress: bool | None = None,
) -> LazyMatrix:
    """A distance matrix that computes only what is asked of it.

    The graph is factored at the first use, and once only. No value is kept.

    Parameters
    ----------
    graph : Graph, matrix of affinities or NetworkX graph
    theta : float
    measure : {"free_energy", "rsp", "net_flow", "surprisal"}
        The values of `free_energy_distance`, `rsp_dissimilarity`, `net_flow_dissimilarity` or
        `surprisal_distance`.
    symmetric, priors, sources, targets, dtype, memory_limit, solver, n_jobs, progress
        As for `free_energy_distance`. Blocks count towards ``memory_limit``.

    Returns
    -------
    LazyMatrix
        Takes NumPy's indices and ``@``, and has ``row_blocks``, ``column_blocks``, ``nearest``,
        ``to_sparse``, ``save`` and ``to_dask``.

    Examples
    --------
    >>> import rsp_fast as rsp
    >>> path = rsp.Graph.from_edges(["a", "b"], ["b", "c"])
    >>> m = rsp.pairwise(path, 0.0)
    >>> m
    <LazyMatrix: 3 x 3 float64, free_energy, theta=0>
    >>> m[:, 2].round(6)
    array([4., 2., 0.])
    >>> (m @ [1, 1, 1]).round(6)
    array([6., 4., 6.])
    """
    checked_choice(measure, "measure", MEASURES)
    if priors is not None and measure not in _WITH_PRIORS:
        raise ValueError(f"priors apply to 'free_energy' and 'surprisal', not to {measure!r}")
    return LazyMatrix(
        checked_query(
            measure, graph, theta, symmetric, sources, targets, dtype,
            memory_limit, solver, n_jobs, progress, priors=priors,
        )
    )  # fmt: skip
