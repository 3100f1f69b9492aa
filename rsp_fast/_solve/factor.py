"""A numeric factorisation, and solves with it. Vectors and panels are indexed by position."""

from __future__ import annotations

from typing import Any, NamedTuple, TypeVar

import numpy as np
from numpy.typing import NDArray

from .._native import elimination, inversion, substitution
from .analysis import Analysis
from .arithmetic import (
    SMALLEST_ENTRY,
    SMALLEST_PIVOT,
    Limits,
    OutOfRange,
    Slack,
    check_range,
)
from .blas import single_threaded_blas
from .numbers import Numbers

Findings = TypeVar("Findings")


class Diverged(ArithmeticError):
    """A pivot is not positive: with these negative costs, the sum over walks has no limit."""


class Factor:
    """The matrix ``(I - U)⁻¹ diag(inverse_pivot) (I - L)⁻¹``; ``lower`` holds L transposed."""

    def __init__(
        self, analysis: Analysis, upper: Numbers, lower: Numbers, inverse_pivot: Numbers,
        limits: Limits,
    ) -> None:  # fmt: skip
        self.analysis = analysis
        self.upper = upper
        self.lower = lower
        self.inverse_pivot = inverse_pivot
        self.limits = limits
        self._transposed: Factor | None = None
        self._diagonal: Numbers | None = None
        self._findings: dict[type, Any] = {}

    def findings(self, kind: type[Findings]) -> Findings:
        """The one instance of ``kind`` in which a shortcut keeps what it knows of this matrix."""
        return self._findings.get(kind) or self._findings.setdefault(kind, kind())

    @property
    def symmetric(self) -> bool:
        return self.upper is self.lower

    @property
    def transposed(self) -> Factor:
        if self.symmetric:
            return self
        if self._transposed is None:
            self._transposed = Factor(
                self.analysis, self.lower, self.upper, self.inverse_pivot, self.limits
            )
        return self._transposed

    def values_only(self) -> Factor:
        upper = self.upper.values_only()
        lower = upper if self.symmetric else self.lower.values_only()
        return Factor(self.analysis, upper, lower, self.inverse_pivot.values_only(), self.limits)

    def scaled(self, scale: Numbers) -> Factor:
        """This matrix times ``diag(scale)``, for a scale that is 1 at transient positions and,
        but for its ground, the same throughout each closed class."""
        analysis, lower = self.analysis, self.lower
        if analysis.class_of.min() < 0:
            lower = lower.mapped(np.copy)
            elimination.scale_entrances(analysis.structure, lower, analysis.class_of, scale)
            check_range(lower, SMALLEST_ENTRY)
        inverse_pivot = check_range(self.inverse_pivot.times(scale), SMALLEST_ENTRY)
        return Factor(analysis, self.upper, lower, inverse_pivot, self.limits)

    def forward(self, vector: Numbers) -> Numbers:
        """``(I - L)⁻¹ vector``"""
        result = self.upper.zeros_like(self.analysis.n_nodes)
        result.put(slice(None), check_range(vector))
        substitution.forward(self.analysis.structure, self.lower, result)
        return check_range(result, self.limits.intermediate)

    def solve(self, vector: Numbers) -> Numbers:
        """This matrix times a vector."""
        result = self.forward(vector)
        substitution.backward(self.analysis.structure, self.upper, self.inverse_pivot, result)
        return check_range(result, self.limits.intermediate)

    def selected_inverse(self) -> tuple[Numbers, Numbers]:
        """This matrix and its transpose on the pattern of ``upper``. It keeps the diagonal."""
        analysis = self.analysis
        structure = analysis.structure
        rows = self.upper.zeros_like(analysis.n_entries)
        columns = rows if self.symmetric else self.upper.zeros_like(analysis.n_entries)
        with single_threaded_blas(analysis.largest_front**2):
            in_range = inversion.invert(
                structure, self.upper, self.lower, self.inverse_pivot, rows, columns,
                *_workspace(analysis, rows), self.limits.intermediate,
            )  # fmt: skip
        if not in_range:
            raise OutOfRange
        supernode = structure.supernode_of
        row = np.arange(analysis.n_nodes) - structure.first[supernode]
        size = structure.row_start[supernode + 1] - structure.row_start[supernode]
        diagonal = rows.take(structure.block_start[supernode] + row * (size + 1))
        self._diagonal = check_range(diagonal)
        return rows, columns

    @property
    def diagonal(self) -> Numbers:
        """By selected inversion, which briefly takes as much memory as the factor."""
        if self._diagonal is None:
            self.selected_inverse()
        assert self._diagonal is not None
        return self._diagonal

    @property
    def has_diagonal(self) -> bool:
        return self._diagonal is not None


class Factorisation(NamedTuple):
    #: With a pivot of 1 at each ground.
    factor: Factor
    #: The true last pivot of each closed class. It is zero where nothing is ever lost.
    ground_pivot: Numbers


def factorise(
    analysis: Analysis,
    arcs: Numbers,
    loss: Numbers,
    *,
    symmetric: bool,
    grounds: NDArray[np.int32] | None = None,
    slack: Slack = Slack.NONE,
) -> Factorisation:
    """Factor ``diag(W 1 + loss) - W``, given W on the arcs and the loss of each node."""
    upper = arcs.zeros_like(analysis.n_entries)
    lower = upper if symmetric else arcs.zeros_like(analysis.n_entries)
    elimination.assemble(analysis.slots, arcs, upper, lower)
    grounds = np.empty(0, np.int32) if grounds is None else grounds
    ground_of = np.full(analysis.n_nodes, -1, np.int32)
    ground_of[grounds] = np.arange(len(grounds))
    pivot, ground_pivot = arcs.zeros_like(analysis.n_nodes), arcs.zeros_like(len(grounds))
    with single_threaded_blas(analysis.largest_front**2):
        outcome = elimination.eliminate(
            analysis.structure, upper, lower, loss.take(analysis.order), ground_of,
            pivot, ground_pivot, *_workspace(analysis, arcs),
            0.0 if slack is Slack.UNDERFLOW else SMALLEST_ENTRY, SMALLEST_PIVOT,
            may_floor=slack is Slack.FLOOR,
        )  # fmt: skip
    if outcome == elimination.Outcome.OUT_OF_RANGE:
        raise OutOfRange
    if outcome == elimination.Outcome.DIVERGED:
        raise Diverged
    check_range(ground_pivot, SMALLEST_ENTRY)
    if slack is Slack.FLOOR and outcome != elimination.Outcome.FLOORED:
        slack = slack if arcs.value.min(initial=1.0) <= SMALLEST_ENTRY else Slack.NONE
    factor = Factor(analysis, upper, lower, pivot.reciprocal(), Limits.of(slack))
    return Factorisation(factor, ground_pivot)


def _workspace(analysis: Analysis, like: Numbers) -> tuple[Numbers, Numbers]:
    def block() -> Numbers:
        return like.mapped(lambda _: np.empty(analysis.largest_block))

    return block(), block()
