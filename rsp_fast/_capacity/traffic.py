"""The walks of a whole matrix of demand, on one factorisation for all destinations."""

from __future__ import annotations

from functools import cached_property

import numpy as np
from scipy.sparse import csr_array

from .._flows.demand import arc_passages
from .._graph import Graph
from .._resources import Resources
from .._simd import LANES
from .._solve.analysis import analysis_of
from .._solve.arithmetic import Adaptive
from .._solve.factor import factorise
from .._solve.numbers import Floats, Integers, Numbers
from .._solve.panels import Wanted, new_panel, solve_columns
from .._solve.weights import weights_of
from .curvature import Curvature, Entries, Products
from .limits import Limits

# The Hessian is that of walks killed this much more at each step, so that G exists at any costs.
_KILLING = 1e-10
# Beyond this many multiply-adds for each arc and destination, differences of flows are quicker.
_MOST_WORK = 3e5
_MOST_ARCS = 2500
# The rounding of θ × free energy, relative to it.
_NOISE = 1e-13


class Traffic:
    """``demand`` adds up to 1, and ``prices`` has a value for every arc."""

    def __init__(
        self, graph: Graph, demand: csr_array, resources: Resources, theta: float, prices: Floats
    ) -> None:
        self.graph, self.demand, self.resources = graph, demand, resources
        self.theta, self.prices = theta, prices
        self._cost = graph.cost.data + prices / theta
        priced = graph.with_cost(lambda _: self._cost)
        self.flow, free_energy = arc_passages(priced, theta, demand, resources)
        self._length, self.rise = theta * free_energy, 0.0

    def moved(self, shift: Floats, theta_rise: float = 0.0) -> Traffic | None:
        prices = np.maximum(self.prices + shift, 0)
        new = Traffic(self.graph, self.demand, self.resources, self.theta + theta_rise, prices)
        new.rise = new._length - self._length
        # A small change is lost in the rounding of the two values, but not in their slopes.
        trapezoid = float((self.flow + new.flow) @ shift) / 2
        if not theta_rise and abs(new.rise - trapezoid) < _NOISE * (1 + self._length):
            new.rise = trapezoid
        return new

    def curvature(self, limits: Limits) -> Curvature:
        count, n_destinations = len(limits.arcs), len(self._pairs[1])
        work = count**2 * self.demand.nnz / (len(self.flow) * n_destinations)
        entries = (len(self._pairs[0]) + n_destinations + count) * (n_destinations + count)
        if count < _MOST_ARCS and work < _MOST_WORK and self.resources.fits(40 * entries):
            return Entries(limits, self._covariance)
        return Products(limits, self.flow, self._covariance_times)

    def _covariance_times(self, shift: Floats) -> Floats:
        """By a difference of flows, between prices that are not negative."""
        size = 1e-6 / np.abs(shift).max()
        up, down = np.maximum(size * shift, 0), np.maximum(-size * shift, 0)
        raised, lowered = (
            Traffic(self.graph, self.demand, self.resources, self.theta, self.prices + part).flow
            for part in (up, down)
        )
        return (lowered - raised) / size

    @cached_property
    def _pairs(self) -> tuple[Integers, Integers, csr_array]:
        """Origins, destinations, and the demand between them as ``[destination, origin]``."""
        origins = np.flatnonzero(np.diff(self.demand.indptr))
        destinations = np.unique(self.demand.indices)
        return origins, destinations, self.demand[origins][:, destinations].T.tocsr()

    def _covariance(self, arcs: Integers) -> Floats:
        """With ``G = M⁻¹`` and ``z_st = G_st / G_tt``, a walk from s to t passes along i → j

        ``W_ij z_jt (G_si / z_st - G_ti)`` times. Every product is formed from logarithms.
        """
        origins, destinations, demand = self._pairs
        pattern, count = analysis_of(self.graph).pattern, len(arcs)
        rows = np.concatenate([pattern.indices[arcs], destinations, origins])
        log_green = self._log_green(rows, np.concatenate([pattern.tails()[arcs], destinations]))
        from_head, from_end, from_origin = np.split(log_green, [count, count + len(destinations)])
        at_end = from_end[:, count:].diagonal()
        log_weight = np.log(self.graph.affinity.data[arcs]) - self.theta * self._cost[arcs]
        head_arrives = (from_head[:, count:] - at_end).T
        onward = log_weight + head_arrives  # log W_ij z_jt, as [destination, arc]
        beyond = np.exp(onward + from_end[:, :count])  # passages after the first arrival

        covariance, flows = np.zeros((count, count)), np.zeros((len(destinations), count))
        for end in range(len(destinations)):
            span = slice(demand.indptr[end], demand.indptr[end + 1])
            starts, volumes = demand.indices[span], demand.data[span]
            means = from_origin[starts, :count] + onward[end]
            means -= (from_origin[starts, count + end] - at_end[end])[:, None]
            means = np.exp(np.maximum(means, -100, out=means), out=means) - beyond[end]
            flows[end] = np.maximum(volumes @ means, 0)
            means *= np.sqrt(volumes)[:, None]
            covariance -= means.T @ means

        with np.errstate(divide="ignore"):
            sent = np.log(flows) - np.where(head_arrives > -np.inf, head_arrives, np.inf)
        later = _log_product(sent, onward, from_head[:, :count]) - flows.T @ beyond
        covariance += later + later.T
        covariance[np.diag_indices(count)] += flows.sum(axis=0)
        return covariance

    def _log_green(self, rows: Integers, columns: Integers) -> Floats:
        graph, analysis = self.graph, analysis_of(self.graph)
        rows, columns = analysis.position[rows], analysis.position[columns]
        degree = graph.affinity.sum(axis=1)

        def block(wide: bool) -> Floats:
            weights = weights_of(
                analysis.pattern, graph.affinity.data, self._cost, self.theta, unit=None, wide=wide
            )
            killing = Numbers.of(np.where(degree > 0, _KILLING * degree, 1.0), wide=wide)
            loss = weights.loss.plus(killing)
            factor = factorise(analysis, weights.arcs, loss, symmetric=False).factor
            panel, wanted = new_panel(factor), Wanted.at(analysis, rows)
            result = np.empty((len(rows), len(columns)))
            for start in range(0, len(columns), LANES):
                some = columns[start : start + LANES]
                solved = solve_columns(factor, some, wanted, panel).take(rows)
                result[:, start : start + LANES] = solved.log()[:, : len(some)]
            return result

        return Adaptive(bool).run(block)


def _log_product(left: Floats, right: Floats, offset: Floats) -> Floats:
    """``Σ_t exp(left[t, a] + right[t, b] + offset[a, b])``"""
    sizes = (np.abs(part[part > -np.inf]).max(initial=0.0) for part in (left, right, offset))
    if max(sizes) < 300:
        return np.exp(left).T @ np.exp(right) * np.exp(offset)
    total = np.zeros_like(offset)
    for before, after in zip(left, right, strict=True):
        total += np.exp(np.maximum(before[:, None] + after + offset, -100))
    return total
