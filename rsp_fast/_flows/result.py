"""What is known about the walks between one pair."""

from __future__ import annotations

from functools import cached_property
from typing import Any

import numpy as np
from scipy.sparse import csr_array

from .._arguments import checked_count, checked_rng
from .._graph import Graph
from .._solve.absorbing import AbsorbingWalk
from .._solve.numbers import Floats, Numbers
from .._solve.pattern import Pattern
from .arcs import net_of, on_arcs, warn_if_net_flows_cancel
from .sampling import sample_walks


class Route:
    """The walks from a source that stop on first reaching a target.

    Attributes
    ----------
    free_energy, expected_cost, relative_entropy : float
        ``theta × (free_energy - expected_cost) = relative_entropy``.
    flow : csr_array
        The expected passages on each arc.
    net_flow : csr_array
        ``max(flow - flow.T, 0)``.
    policy : csr_array
        Transition probabilities. Rows are zero at the target and where it cannot be reached.
    visits : ndarray
        The expected visits to each node. The source counts its start, and the target is 1.
    """

    def __init__(
        self, graph: Graph, source: int, target: int, flow: Floats, policy: Floats,
        free_energy: float, expected_cost: float, relative_entropy: float, demand: float = 1.0,
    ) -> None:  # fmt: skip
        """``source`` and ``target`` are indices; ``flow``, of one walker, and ``policy`` hold a
        value for each arc of the graph."""
        self._nodes, self._pattern = graph.nodes, Pattern.of(graph.affinity)
        self._source, self._target, self._demand = source, target, demand
        self._flow, self._policy = flow, policy
        self.free_energy = float(free_energy)
        self.expected_cost = float(expected_cost)
        self.relative_entropy = float(relative_entropy)

    @cached_property
    def flow(self) -> csr_array:
        return on_arcs(self._pattern, self._flow * self._demand)

    @cached_property
    def net_flow(self) -> csr_array:
        reverse = self._pattern.reverse_arcs()
        warn_if_net_flows_cancel(self._flow, reverse, 1.0)
        return on_arcs(self._pattern, net_of(self._flow, reverse) * self._demand)

    @cached_property
    def policy(self) -> csr_array:
        return on_arcs(self._pattern, self._policy)

    @cached_property
    def visits(self) -> Floats:
        visits = self._pattern.matrix(self._flow).sum(axis=1)
        visits[self._target] = 1
        return visits * self._demand

    def sample(self, size: int, rng: Any = None) -> list[list[Any]]:
        """Draw ``size`` walks, each a list of labels from the source to the target."""
        nodes, ends = sample_walks(
            self._pattern, self._policy, self._source, self._target,
            checked_count(size, "size"), float(self._flow.sum()) + 1, checked_rng(rng),
        )  # fmt: skip
        labels = self._nodes.at(nodes)
        return [labels[begin:end] for begin, end in zip([0, *ends], ends, strict=False)]

    def __repr__(self) -> str:
        return (
            f"<Route from {self._nodes[self._source]!r} to {self._nodes[self._target]!r}: "
            f"free energy {self.free_energy:.6g}, expected cost {self.expected_cost:.6g}>"
        )


def relative_entropy_of(walk: AbsorbingWalk, flow: Numbers) -> float:
    """``Σ visits × KL(policy ‖ reference)``, as a sum of terms that are not negative.

    With r the ratio of an arc's two probabilities, its term is ``reference (r log r - r + 1)``.
    """
    visits = flow.segment_sums(walk.pattern.indptr).take(walk.tails)
    unbiased = visits.times(walk.reference).floats()
    with np.errstate(all="ignore"):
        before, after = walk.length[walk.tails], walk.length[walk.heads]
        log_ratio = np.where(
            np.abs(before) < 1,
            before - after - walk.theta * walk.cost,
            walk.policy.widened().over(walk.reference).log(),
        )
        log_ratio[~walk.live] = -np.inf
        series = np.polyval(
            [1 / 5760, 1 / 840, 1 / 144, 1 / 30, 1 / 8, 1 / 3, 1 / 2, 0, 0], log_ratio
        )
        passages = flow.floats()
        far = np.where(passages > 0, passages * (log_ratio - 1), 0.0) + unbiased
        return float(np.where(np.abs(log_ratio) < 0.02, unbiased * series, far).sum())
