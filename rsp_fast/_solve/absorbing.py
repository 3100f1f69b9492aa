"""The killed walk with one target absorbing. It takes a factorisation a target, and in return
nothing is ever subtracted."""

from __future__ import annotations

from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from .analysis import analysis_of
from .arithmetic import check_range
from .classes import reaching
from .factor import factorise
from .numbers import Floats, Numbers
from .weights import arc_weights, discounted, usable_theta, weights_of

if TYPE_CHECKING:
    from .._graph import Graph


class AbsorbingWalk:
    """Walks that stop on first reaching ``target``. Vectors are indexed by node.

    ``cost``, one an arc, replaces the graph's. Any method may raise ``OutOfRange``.
    """

    def __init__(
        self, graph: Graph, theta: float, target: int, cost: Floats | None = None, *, wide: bool
    ) -> None:
        self.graph, self.target, self.wide = graph, target, wide
        self.analysis = analysis = analysis_of(graph)
        self.pattern = pattern = analysis.pattern
        self.tails, self.heads = pattern.tails(), pattern.indices
        symmetric = cost is None and not graph.directed
        cost = graph.cost.data if cost is None else cost
        #: Whether the target can be reached from each node.
        self.arrives = reaching(pattern, target)
        #: The arcs that some walk to the target takes.
        self.live = self.arrives[self.heads] & (self.tails != target)
        self.cost = np.where(self.live, cost, 0.0)
        self.theta = usable_theta(theta, self.cost)
        self._moving = self.arrives & (np.arange(graph.n_nodes) != target)

        affinity = graph.affinity.data
        self._affinity = Numbers.of(affinity, wide=wide)
        #: ``a exp(-θc)`` on the live arcs, else zero.
        self.weights = arc_weights(affinity, self.cost, self.theta, None, wide).masked(self.live)
        inner = self.live & (self.heads != target)
        loss = weights_of(
            pattern, affinity, self.cost * inner, self.theta, unit=None, wide=wide
        ).loss.plus(self._by_tail(self._affinity.masked(~inner)))
        loss = loss.masked(self._moving).plus(loss.like(~self._moving))
        self.factor = factorise(
            analysis, self.weights.masked(inner), loss, symmetric=symmetric
        ).factor

        #: z: the weight of the walks from each node.
        self.arrival = self.solve(self._by_tail(self.weights.masked(self.heads == target)))
        self.arrival.put([target], self.arrival.like([1.0]))

    def _by_tail(self, arcs: Numbers) -> Numbers:
        return arcs.segment_sums(self.pattern.indptr)

    def solve(self, vector: Numbers, *, transposed: bool = False) -> Numbers:
        """``M⁻¹ vector`` among the nodes still on their way; zero at the others."""
        factor = self.factor.transposed if transposed else self.factor
        vector = vector.masked(self._moving).take(self.analysis.order)
        return factor.solve(vector).take(self.analysis.position)

    @cached_property
    def onward(self) -> Numbers:
        """``W_ij z_j`` of each arc."""
        return self.weights.times(self.arrival.take(self.heads))

    @cached_property
    def policy(self) -> Numbers:
        return self.onward.over(self._by_tail(self.onward).take(self.tails))

    @cached_property
    def reference(self) -> Numbers:
        return self._affinity.over(self._by_tail(self._affinity).take(self.tails))

    def flow(self, starts: Floats) -> Numbers:
        """Expected passages on each arc, when ``starts`` walkers leave each node."""
        sent = check_range(Numbers.of(starts, wide=self.wide)).over(self.arrival)
        return self.solve(sent, transposed=True).take(self.tails).widened().times(self.onward)

    @cached_property
    def _missed(self) -> tuple[Numbers, Numbers]:
        """y and the risk in ``1 - z = θ y + risk``, which keeps its digits where z is near 1."""
        rates = Numbers.of(discounted(self.theta, self.cost), wide=self.wide)
        y = self.solve(self._by_tail(self._affinity.times(rates)))
        return y, self.solve(self._by_tail(self._affinity.masked(~self.live)))

    @cached_property
    def length(self) -> Floats:
        """``-log z``"""
        y, risk = self._missed
        missed = y.widened().times(Numbers.of([self.theta], wide=True)).plus(risk).floats()
        near = self.arrives & (np.abs(missed) < 0.5)
        return np.where(near, -np.log1p(-np.where(near, missed, 0.0)), -self.arrival.log())

    @cached_property
    def free_energy(self) -> Floats:
        y, risk = self._missed
        if self.theta == 0:
            return np.where(self.arrives & (risk.value == 0), y.floats(), np.inf)
        rate = risk.widened().over(Numbers.of([self.theta], wide=True)).plus(y).floats()
        # θ times a tiny cost can underflow, and there log1p is the identity anyway.
        with np.errstate(over="ignore", under="ignore"):
            near = np.where(np.abs(self.length) < 1e-17, rate, self.length / self.theta)
        return np.where(np.abs(self.length) < 1, near, -self.arrival.log(self.theta)) + 0.0
