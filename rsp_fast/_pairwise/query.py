"""The checked arguments of a matrix over pairs of nodes."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np

from .._arguments import checked_dtype, checked_flag, checked_number
from .._graph import Graph, as_graph
from .._resources import Resources
from .._solve.numbers import Floats, Integers
from . import catalogue
from .pages import touching_pages
from .problem import Problem
from .solver_choice import checked_solver, chosen_problem, will_iterate

_FINITE_THETA_ONLY = ("surprisal", "probability")


@dataclass(frozen=True)
class Query:
    """It holds no factor, so it is cheap to pickle."""

    measure: str
    graph: Graph
    theta: float
    symmetric: bool
    #: Indices into the graph's nodes.
    sources: Integers
    targets: Integers
    dtype: np.dtype[Any]
    solver: str
    #: The caller's ``memory_limit``, ``n_jobs`` and ``progress``; defaults are a worker's own.
    allowance: tuple[Any, Any, Any]
    #: Arguments that only some measures take, such as ``priors``.
    particulars: dict[str, Any]

    def problem(self) -> Problem:
        build = getattr(catalogue, self.measure)
        resources = Resources(*self.allowance)
        direct = build(self.graph, self.theta, self.symmetric, resources, **self.particulars)
        return chosen_problem(self, direct)

    def iterates(self) -> bool:
        """Whether a row costs a solve for every target. Finding out may order the graph."""
        return will_iterate(self)

    def matrix(self, out: Any = None) -> Any:
        problem, shape = self.problem(), (len(self.sources), len(self.targets))
        result, resources = problem.checked_result(shape, self.dtype, out), problem.resources
        with touching_pages(result if out is None and resources.n_jobs > 1 else None) as finish:
            resources.before_writing = finish
            return problem.matrix(self.sources, self.targets, self.dtype, result)


def checked_query(
    measure: str, graph: Any, theta: Any, symmetric: Any, sources: Any, targets: Any, dtype: Any,
    memory_limit: Any, solver: Any, n_jobs: Any, progress: Any,
    *, priors: Any = None, **particulars: Any,
) -> Query:  # fmt: skip
    """``measure`` names a function in ``catalogue``."""
    graph = as_graph(graph)
    if priors is not None and measure == "free_energy":
        theta = checked_number(theta, "theta, with priors,", zero=False)
    else:
        theta = checked_number(theta, "theta", infinite=measure not in _FINITE_THETA_ONLY)
    if priors is not None:
        particulars["priors"] = _checked_priors(graph, priors)
    allowance = memory_limit, n_jobs, progress
    Resources(*allowance)
    return Query(
        measure, graph, theta, checked_flag(symmetric, "symmetric"),
        graph._positions(sources, "sources"), graph._positions(targets, "targets"),
        checked_dtype(dtype), checked_solver(solver, measure, particulars),
        allowance, particulars,
    )  # fmt: skip


def _checked_priors(graph: Graph, priors: Any) -> tuple[Floats, Floats]:
    try:
        start, end = priors
    except (TypeError, ValueError):
        raise ValueError("priors must be a pair (start, end) of one weight a node") from None

    def scaled(values: Any, name: str) -> Floats:
        weights = graph._node_values(values, f"priors ({name})")
        if not weights.all():
            node = graph.nodes[int(np.argmin(weights))]
            raise ValueError(f"priors must be positive, but the {name} weight of {node!r} is not")
        weights = weights / weights.max(initial=0.0)
        return weights / weights.sum()

    return scaled(start, "start"), scaled(end, "end")
