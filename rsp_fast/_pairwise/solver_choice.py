"""Gives a query the problem that its ``solver`` asks for."""

from __future__ import annotations

import math
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from .._arguments import checked_choice
from .._iterative.choice import SOLVERS, WITHOUT_A_FACTOR, Choice
from .._progress import Progress
from .._resources import Resources
from .._solve.numbers import Integers
from .._solve.walk import factor_bytes
from .problem import Problem, UnfactoredProblem

if TYPE_CHECKING:
    from .iterated import IterativeProblem
    from .query import Query

_ITERATIVE_MEASURES = ("free_energy", "rsp")
# Even a dense factor of so few nodes is small change.
_FEW_NODES = 200


def _n_solves(query: Query, sources: Integers, targets: Integers) -> int:
    both_ways = query.symmetric and not np.array_equal(sources, targets)
    return len(targets) + both_ways * len(sources)


def _choice_for(query: Query, resources: Resources) -> Choice:
    can_iterate = query.measure in _ITERATIVE_MEASURES
    n_solves = _n_solves(query, query.sources, query.targets) if can_iterate else None
    return Choice(query.graph, resources, n_solves, slopes=query.measure == "rsp")


def _iterative_problem(query: Query, resources: Resources) -> IterativeProblem:
    from .iterated import IterativeProblem  # most programs never need its many kernels

    return IterativeProblem(query, resources)


class _AutoProblem(UnfactoredProblem):
    def __init__(self, query: Query, direct: Problem) -> None:
        super().__init__(direct.resources)
        self._query, self._direct = query, direct
        self._choice = _choice_for(query, direct.resources)

    @cached_property
    def _iterative(self) -> IterativeProblem:
        return _iterative_problem(self._query, self.resources)

    def spare_bytes(self, n_others: int) -> int:
        return self._choice.run(
            lambda: self._direct.spare_bytes(n_others),
            lambda _: self._iterative.spare_bytes(n_others),
            n_others if self._query.symmetric else 1,
        )

    def matrix(
        self, sources: Integers, targets: Integers, dtype: np.dtype[Any], out: Any = None,
        *, reserved: int = 0, progress: Progress | None = None,
    ) -> Any:  # fmt: skip
        out = self.checked_result((len(sources), len(targets)), dtype, out)
        if 0 in out.shape:
            return out
        start = progress.done if progress else 0

        def fill(problem: Problem, **limit: Any) -> Any:
            if progress:
                progress.rewind(start)
            return problem.matrix(
                sources, targets, dtype, out, reserved=reserved, progress=progress, **limit
            )

        return self._choice.run(
            lambda: fill(self._direct),
            lambda max_iter: fill(self._iterative, max_iter=max_iter),
            _n_solves(self._query, sources, targets),
            # A caller that holds memory of its own can ask again for less.
            is_factors_fault=lambda: not reserved or not self._has_room(max(out.shape)),
        )

    def _has_room(self, n_others: int) -> bool:
        try:
            self._direct.spare_bytes(n_others)
        except MemoryError:
            return False
        return True


def checked_solver(solver: Any, measure: str, particulars: dict[str, Any]) -> str:
    solver = checked_choice(solver, "solver", SOLVERS)
    has_a_way = measure in _ITERATIVE_MEASURES or particulars.get("max_length") is not None
    if solver == "iterative" and not has_a_way:
        raise ValueError(
            f"solver='iterative' cannot give the {measure.replace('_', ' ')}: each value draws on "
            "the walks to many nodes, which takes a factor. Use solver='direct'; "
            + WITHOUT_A_FACTOR
        )
    return solver


def _settled_solver(query: Query) -> str:
    if query.theta == math.inf or query.particulars.get("max_length") is not None:
        return "direct"  # these solve nothing
    is_small = query.solver == "auto" and query.graph.n_nodes <= _FEW_NODES
    return "direct" if is_small else query.solver


def chosen_problem(query: Query, direct: Problem) -> Problem:
    """``direct`` has done no work yet."""
    solver = _settled_solver(query)
    if solver == "auto":
        return _AutoProblem(query, direct)
    return direct if solver == "direct" else _iterative_problem(query, direct.resources)


def will_iterate(query: Query) -> bool:
    solver, resources = _settled_solver(query), Resources(*query.allowance)
    if solver != "auto" or query.measure not in _ITERATIVE_MEASURES:
        return solver == "iterative"

    def direct() -> bool:
        resources.require(factor_bytes(query.graph, 1 + (query.measure == "rsp")), "factoring")
        return False

    return _choice_for(query, resources).run(direct, lambda _: True, 1)
