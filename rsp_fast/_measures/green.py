"""The common part of measures that are a formula in entries of the walk's Green's function."""

from __future__ import annotations

from abc import abstractmethod
from collections.abc import Callable, Iterator
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._simd import LANES
from .._solve.analysis import Analysis
from .._solve.core_choice import expect_columns
from .._solve.entries import are_few, diagonal_at, few_entries
from .._solve.factor import Factor
from .._solve.numbers import Floats, Integers, Numbers
from .._solve.panels import Wanted, kept_panel, panel_bytes, solve_columns
from .._solve.region import Region, regions
from .._solve.walk import KilledWalk
from .base import Measure, Request, Side, values_of
from .strip import GreenStrip, map_terms

#: A formula, and the factors whose entries it takes.
Plan = tuple[Any, tuple[Factor, ...]]


class _Details:
    """What is kept about the nodes of one side."""

    def __init__(self, analysis: Analysis, positions: Integers, terms: Any) -> None:
        self._analysis, self.positions, self.terms = analysis, positions, terms
        #: A side is paired with only one other, so one plan serves it.
        self.plan: Plan | None = None

    @cached_property
    def as_lanes(self) -> tuple[Floats, Any]:
        """The positions and terms, run on so that the last strip can read ``LANES`` of them."""
        count = len(self.positions)
        lanes = np.minimum(np.arange(count + LANES), count - 1)
        terms = map_terms(lambda term: term[lanes], self.terms)
        return self.positions[lanes].astype(np.float64), terms

    @cached_property
    def first_use(self) -> NDArray[np.int64]:
        return self._analysis.first_use(self.positions)


class GreenMeasure(Measure):
    """A subclass gives ``factors``, the ``terms`` of each node, and a ``formula``: a named tuple
    whose staged method ``evaluate`` takes one or two ``Direction``s."""

    factors: tuple[Factor, ...]
    formula: Any

    def __init__(self, walk: KilledWalk, *, share: float | None) -> None:
        self.walk = walk
        self.share = share
        self.symmetric = share is not None
        self.mirrored = self.symmetric and not walk.graph.directed

    @abstractmethod
    def terms(self, positions: Integers, *, as_targets: bool) -> Any:
        """A named tuple of arrays. Those that only a target needs may be left as zeros."""

    def plan(self, lane_terms: Any, other_terms: Any) -> Plan:
        """The formula and the factors for pairs of these nodes."""
        return self.formula, self.factors

    def diagonal(self, factor: Factor, positions: Integers, needed: bool) -> Numbers:
        return diagonal_at(factor, positions) if needed else factor.upper.zeros_like(len(positions))

    def workspace_bytes(self, width: int, n_others: int) -> int:
        directions = 2 if self.symmetric and self.walk.graph.directed else 1
        planes = sum(factor.upper.n_planes for factor in self.factors)
        return panel_bytes(self.walk.analysis.n_nodes, directions * planes)

    def expect(self, n_lanes: int, as_targets: bool, threads_for: Callable[[int], int]) -> int:
        factors = list(self.factors) if self.symmetric or as_targets else []
        if self.symmetric or not as_targets:
            factors += [factor.transposed for factor in self.factors]
        size = 0
        for factor in dict.fromkeys(factors):
            size += expect_columns(factor, n_lanes, threads_for, size)
        return size

    def expect_targets(self, positions: Integers) -> None:
        """Finds their diagonal now, so that its digits do not depend on which thread asks first."""
        self.terms(positions, as_targets=True)

    def side(self, nodes: Integers, *, as_targets: bool) -> Side:
        positions = self.walk.analysis.position[nodes]
        terms = self.terms(positions, as_targets=as_targets or self.symmetric)
        return Side(nodes, _Details(self.walk.analysis, positions, terms))

    def strips(self, request: Request, workspace: dict[Any, Any]) -> Iterator[Any]:
        inward = self.symmetric or request.lanes_are_targets
        outward = self.symmetric or not request.lanes_are_targets
        own, others = request.lanes.details, request.others.details
        own.plan = plan = own.plan or self.plan(own.terms, others.terms)
        for begin in range(request.begin, request.end, LANES):
            yield self._strip(request, plan, begin, inward, outward, workspace)

    def _strip(
        self, request: Request, plan: Plan, begin: int,
        inward: bool, outward: bool, workspace: dict[Any, Any],
    ) -> GreenStrip:  # fmt: skip
        own, others = request.lanes.details, request.others.details
        analysis, (formula, factors) = self.walk.analysis, plan
        rows, positions = others.positions, own.positions[begin : min(begin + LANES, request.end)]
        lane_rows, lane_terms = own.as_lanes
        singly = are_few(analysis, len(rows) + len(own.positions))
        if singly:  # the panel then has a row for each of the others, not for each position
            lane_rows = np.array([[*rows, node].index(node) for node in lane_rows], np.float64)
            rows = np.array([[*rows].index(node) for node in rows], np.int32)

        def solved(index: int, transposed: bool) -> Numbers:
            factor = factors[index].transposed if transposed else factors[index]
            if singly:
                return few_entries(factor, others.positions, positions)
            panel = kept_panel(workspace, (index, transposed and inward), factor)
            wanted = Wanted(others.first_use, request.n_others)
            return solve_columns(factor, positions, wanted, panel)

        mirrored = inward and outward and self.mirrored
        to_lanes, from_lanes = (
            tuple(solved(index, transposed) for index in range(len(factors))) if needed else None
            for transposed, needed in ((False, inward), (True, outward and not mirrored))
        )
        return GreenStrip(
            formula, to_lanes, from_lanes, 1.0 if mirrored else None, rows, others.terms,
            lane_rows, lane_terms, begin,
        )  # fmt: skip


class RepairedMeasure(GreenMeasure):
    """A measure whose formula subtracts, and which recomputes what that spoils."""

    @abstractmethod
    def recompute(self, region: Region, values: Floats, green: Numbers) -> Floats:
        """The values of the region's pairs, given the trusted ``values`` around it and the panel
        of ``green`` columns, by position and lane."""

    @cached_property
    def _every_source(self) -> Side:
        analysis = self.walk.analysis
        positions = np.arange(analysis.n_nodes, dtype=np.int32)
        terms = self.terms(positions, as_targets=False)
        return Side(analysis.order, _Details(self.walk.analysis, positions, terms))

    def repair_bytes(self) -> int:
        n_nodes = self.walk.analysis.n_nodes
        return self.workspace_bytes(LANES, n_nodes) + panel_bytes(n_nodes, 3)

    def exact_columns(self, targets: Integers, workspace: dict[Any, Any]) -> Floats:
        return self.exact_panel(targets, workspace)[0][self.walk.analysis.position]

    def exact_panel(self, targets: Integers, workspace: dict[Any, Any]) -> tuple[Floats, Numbers]:
        """``exact_columns`` by position, and the panel of ``green`` that they came from."""
        analysis = self.walk.analysis
        lanes = self.side(targets, as_targets=True)
        request = Request(lanes, 0, len(targets), self._every_source, analysis.n_nodes, True)
        strip = self._strip(request, (self.formula, self.factors), 0, True, False, workspace)
        values = values_of(strip, analysis.n_nodes)[:, : len(targets)]
        for region in regions(self.walk, np.isnan(values)):
            values[region.rows, region.lanes] = self.recompute(region, values, strip.inward[0])
        return values, strip.inward[0]
