"""The covariance of the loads on some limits, which is minus the dual's Hessian."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray
from scipy.linalg import lapack
from scipy.sparse.linalg import LinearOperator, cg

from .._solve.numbers import Floats, Integers
from .limits import Limits

_MOST_PRODUCTS = 200


class Entries:
    """Every entry, for up to a few thousand limits."""

    #: How many solves one Newton step may take, to settle which prices drop to zero.
    n_solves = 30

    def __init__(self, limits: Limits, of_arcs: Callable[[Integers], Floats]) -> None:
        """``of_arcs`` gives the covariance of the passages on some arcs."""
        paired, count = np.flatnonzero(limits.against >= 0), len(limits.arcs)
        entries = of_arcs(np.concatenate([limits.arcs, limits.against[paired]]))
        entries[paired] -= entries[count:]
        entries[:, paired] -= entries[:, count:]
        self._entries = np.ascontiguousarray(entries[:count, :count])

    def times(self, vector: Floats) -> Floats:
        return self._entries @ vector

    def solve(self, free: NDArray[np.bool_], damping: Floats, right: Floats) -> Floats:
        """Solve the ``free`` rows and columns, with ``damping`` added to the diagonal."""
        system = self._entries[free][:, free]
        system[np.diag_indices_from(system)] += damping[free]
        _, solution, failed = lapack.dposv(system.T, right[free], overwrite_a=True)
        if failed:
            raise np.linalg.LinAlgError
        return solution


class Products:
    """Products alone, solved by conjugate gradients with the flows as a rough diagonal."""

    n_solves = 4

    def __init__(self, limits: Limits, flow: Floats, of_shift: Callable[[Floats], Floats]) -> None:
        """``of_shift`` multiplies the covariance of all arcs by a vector."""
        self._limits, self._n_arcs, self._of_shift = limits, len(flow), of_shift
        self._diagonal = 2 * flow[limits.arcs] - limits.load(flow)

    def times(self, vector: Floats) -> Floats:
        if not vector.any():
            return np.zeros_like(vector)
        return self._limits.load(self._of_shift(self._limits.spread(vector, self._n_arcs)))

    def solve(self, free: NDArray[np.bool_], damping: Floats, right: Floats) -> Floats:
        scale = (self._diagonal + damping)[free] ** -0.5
        whole = np.zeros(len(free))

        def scaled_product(vector: Floats) -> Floats:
            whole[free] = scale * vector
            return scale * (self.times(whole) + damping * whole)[free]

        system = LinearOperator((len(scale), len(scale)), scaled_product, dtype=float)
        return scale * cg(system, scale * right[free], rtol=0.01, maxiter=_MOST_PRODUCTS)[0]


Curvature = Entries | Products
