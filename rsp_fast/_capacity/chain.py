"""One pair's walks as a Markov chain, repriced a step at a time.

The state is the policy, held as a *tilt*: the logarithm of its ratio to the reference
probabilities. Adding ``shift`` to θ × cost gives weights ``policy × exp(-shift)``, whose sums
over walks, z, stay near 1 at any θ. So plain doubles serve, and the *change* in the free energy
keeps its digits however small it is, which a line search needs near the optimum.
"""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

from .._graph import Graph
from .._native import ascent
from .._resources import Resources
from .._solve.numbers import Floats, Integers
from .curvature import Curvature, Entries, Products
from .limits import Limits
from .workspace import Workspace

# Beyond these, conjugate gradients take less time or memory than the Hessian's entries.
_MOST_ARCS = 2500
_MOST_SWEPT = 5e7


class Walks:
    """What the chains to one target share. ``starts`` are by position."""

    def __init__(self, graph: Graph, target: int, is_open: NDArray[np.bool_]) -> None:
        self.space = Workspace(graph, target, is_open)
        self.stepper = ascent.Stepper(self.space)
        #: The tilt of the chain whose factor the workspace holds.
        self.factored: Floats | None = None

    def chain(self, theta: float, starts: Floats) -> Chain | None:
        """The plain route. None if its walks are too long for a double to count."""
        space = self.space
        with np.errstate(over="ignore"):
            shift = np.where(space.live, np.minimum(theta * space.cost, 1e300), np.inf)
        return self.advance(np.where(space.idle[space.tails], -np.inf, 0.0), shift, starts)

    def advance(self, tilt: Floats, shift: Floats, starts: Floats) -> Chain | None:
        new_tilt, flow = np.empty(len(tilt)), np.empty(len(tilt))
        self.factored = new_tilt
        rise = self.stepper.advance(tilt, shift, starts, new_tilt, flow)
        return Chain(self, new_tilt, starts, flow, rise) if np.isfinite(rise) else None


class Chain:
    def __init__(
        self, walks: Walks, tilt: Floats, starts: Floats, flow: Floats, rise: float
    ) -> None:
        self.walks, self.tilt, self.starts, self.flow, self.rise = walks, tilt, starts, flow, rise

    def moved(self, shift: Floats, theta_rise: float = 0.0) -> Chain | None:
        if theta_rise:
            with np.errstate(over="ignore"):
                shift = shift + np.minimum(theta_rise * self.walks.space.cost, 1e300)
        return self.walks.advance(self.tilt, shift, self.starts)

    def restarted(self, starts: Floats) -> Chain | None:
        return self.walks.advance(self.tilt, np.zeros(len(self.tilt)), starts)

    @property
    def policy(self) -> Floats:
        return np.exp(self.walks.space.log_reference + self.tilt)

    def relative_entropy(self) -> float:
        """``Σ visits × reference × (r log r - r + 1)``, with r the exponential of the tilt."""
        space = self.walks.space
        visits = np.bincount(space.tails, self.flow, len(space.idle))
        unbiased = visits[space.tails] * np.exp(space.log_reference)
        near = np.abs(self.tilt) < 1
        excess = np.where(
            near, unbiased * np.expm1(np.where(near, self.tilt, 0)), self.flow - unbiased
        )
        return max(float((self.flow * np.where(self.flow > 0, self.tilt, 0) - excess).sum()), 0.0)

    def curvature(self, limits: Limits) -> Curvature:
        """Valid until the next chain is made."""
        space = self.walks.space
        if self.walks.factored is not self.tilt:
            self.restarted(self.starts)
        arcs = np.concatenate([limits.arcs, limits.against[limits.against >= 0]])
        rows = np.concatenate([space.heads[arcs], np.flatnonzero(self.starts)])
        if len(rows) < _MOST_ARCS:
            swept = len(np.unique(rows)) * int(space.on_paths(rows).sum())
            if swept < _MOST_SWEPT and Resources().fits(16 * swept):
                return Entries(limits, self._covariance)
        return Products(limits, self.flow, self._covariance_times)

    def _covariance(self, arcs: Integers) -> Floats:
        """Two passages are the same one, or one follows the other."""
        space, flow = self.walks.space, self.flow[arcs]
        z, sources = space.arrival.value, np.flatnonzero(self.starts)
        rows = np.concatenate([space.heads[arcs], sources])
        # The expected passages on each arc, of a walk from each of the rows.
        passages = space.inverse_at(rows, space.tails[arcs])
        passages *= space.weight.value[arcs] * z[space.heads[arcs]]
        passages /= np.where(z > 0, z, 1.0)[rows, None]
        later, means = flow[:, None] * passages[: len(arcs)], passages[len(arcs) :]
        covariance = later + later.T - (means.T * self.starts[sources]) @ means
        covariance[np.diag_indices(len(arcs))] += flow
        return covariance

    def _covariance_times(self, shift: Floats) -> Floats:
        space = self.walks.space
        z, n = space.arrival.value, len(space.idle)
        onward, divisor = space.weight.value * z[space.heads], np.where(z > 0, z, 1.0)
        to_come = space.solve(np.bincount(space.tails, onward * shift, n)) / divisor
        entering = np.bincount(space.heads, self.flow * shift, n) - self.starts * to_come
        after = space.solve(entering / divisor, transposed=True)[space.tails] * onward
        return self.flow * (shift + to_come[space.heads]) + after
