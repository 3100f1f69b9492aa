"""What `constrained_route` and `assign_demand` return."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_array

from .._errors import ConvergenceError, warn_of_overflow
from .._flows.arcs import on_arcs
from .._flows.result import Route
from .._solve.numbers import Floats
from .._solve.pattern import Pattern
from .limits import Limits


class ConstrainedRoute(Route):
    """A route within limits. It has all that a route has, and these.

    Attributes
    ----------
    multipliers : csr_array
        The price of each limit that binds, in units of cost.
    n_iter : int
    duality_gap : float
        How far ``free_energy`` can be from the dual's value, which bounds the optimum from below.
    """

    def __init__(
        self, route: Route, demand: float, multipliers: csr_array, n_iter: int, gap: float
    ) -> None:
        vars(self).update(vars(route), _demand=demand)
        self.multipliers, self.n_iter, self.duality_gap = multipliers, n_iter, gap


@dataclass(frozen=True, repr=False, eq=False)
class Assignment:
    """The flows of a whole matrix of demand.

    Attributes
    ----------
    flow : csr_array
        The expected passages on each arc.
    multipliers : csr_array
        The price of each capacity that binds, in units of cost.
    expected_cost : float
        The total over all demand, without the multipliers.
    n_iter : int
    duality_gap : float
        How far the total free energy can be from the dual's value.
    """

    flow: csr_array
    multipliers: csr_array
    expected_cost: float
    n_iter: int
    duality_gap: float

    def __repr__(self) -> str:
        return (
            f"<Assignment: expected cost {self.expected_cost:.6g}, "
            f"{self.multipliers.nnz:,} of the capacities binding>"
        )


def multipliers_of(
    pattern: Pattern, limits: Limits, prices: Floats, theta: float, closed: NDArray[np.bool_]
) -> csr_array:
    """A net limit's multiplier is positive, on the direction that binds."""
    values = np.where(closed, np.inf, 0.0)
    turned = (prices < 0) & (limits.against >= 0)
    with np.errstate(over="ignore"):
        signed = np.where(turned, -prices, prices) / theta
    if np.isinf(signed).any():
        warn_of_overflow(np.float64)
    values[np.where(turned, limits.against, limits.arcs)] = signed
    return on_arcs(pattern, values)


def unfinished(result: Any, error: float, tol: float, advice: str) -> ConvergenceError:
    return ConvergenceError(
        f"did not converge: after {result.n_iter:,} iterations a limit is off by {error:.2g} of "
        f"the demand, and tol is {tol:g}; {advice}. The error's result is the last iterate",
        result,
    )


def newton_advice(n_iter: int, max_iter: int) -> str:
    if n_iter == max_iter:
        return "raise max_iter or tol"
    return "rounding stops further progress, so raise tol or bring theta × cost nearer to 1"
