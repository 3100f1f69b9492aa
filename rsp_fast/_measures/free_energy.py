"""The free energy ``φ_st = -log(z_st) / θ`` (Kivimäki et al. 2014).

Where z is near 1 its logarithm has few digits. There, with σ the ground's pivot over θ,

    y_st = (1 - z_st) / θ = (σ (G⁰_tt - G⁰_st) + (u_s - u_t) g_t) / N_tt,

which holds down to θ = 0, and ``φ = -log1p(-θ y) / θ``. See ``KilledWalk`` for the symbols.
"""

from __future__ import annotations

import math
from typing import Any, NamedTuple

import numpy as np

from .._errors import warn_of_overflow
from .._simd import Lanes, fma, where
from .._solve.arithmetic import check_range
from .._solve.numbers import Floats, Integers, Numbers
from .._solve.region import Region
from .._solve.walk import KilledWalk
from .._solve.weights import discounted
from .base import MAX_CANCELLATION
from .green import Plan, RepairedMeasure
from .hitting import LENGTH_OF_EXPONENT, length_of
from .strip import Direction

# Below this 1 - z, the grounded form takes over, and five terms of log1p's series are exact.
_NEAR = 2.0**-10


class _Terms(NamedTuple):
    inverse: Any  # 1 / N_tt
    root: Any
    start_offset: Any = None  # -log(prior) / θ
    end_offset: Any = None
    rate: Any = None  # σ / N_tt
    round_trip: Any = None  # σ G⁰_tt / N_tt; nan for a transient target
    from_ground: Any = None  # g_t / N_tt
    to_ground: Any = None  # u


class _Formula(NamedTuple):
    theta: Any
    temperature: Any
    cost_of_exponent: Any
    #: Not None if every z is known to be near 1. The only entries are then those of G⁰.
    all_near: Any = None

    def evaluate(self, directions: list[Direction]) -> Lanes:
        share = 1 / len(directions)
        if self.all_near is None and len(directions[0].entries) == 1:
            value = self._from_logarithm(directions, 1.0)[0]
        else:
            values, sizes = zip(*(self._grounded(way, share) for way in directions), strict=True)
            value, size = sum(values[1:], values[0]), sum(sizes[1:], sizes[0])
            value = where(
                (value >= size * (1 / MAX_CANCELLATION)) & (size < math.inf), value, math.nan
            )
        for way in directions:
            if way.source.start_offset is not None:
                value = fma(way.source.start_offset + way.target.end_offset, share, value)
        return value

    def _from_logarithm(self, directions: list[Direction], weight: float) -> tuple[Lanes, Any]:
        """``weight`` times the mean over the directions, and where z is near 1."""
        length = length_of(directions)
        value = length.total * (self.temperature * (weight * length.share))
        if length.exponent is not None:
            beyond = length.exponent * (self.cost_of_exponent * (weight * length.share))
            value = where(length.total < math.inf, value, beyond)
            value = where((value < math.inf) | self.theta.equals(0), value, math.nan)
        value = where(length.total > 1 / length.share / MAX_CANCELLATION, value, math.nan)
        reachable = length.mantissa > 0
        return where(reachable, value, math.inf), reachable & (length.total < _NEAR)

    def _grounded(self, way: Direction, share: float) -> tuple[Lanes, Lanes]:
        """The value, and the size of what was subtracted to get it."""
        source, target = way.source, way.target
        gain = fma(source.to_ground, target.from_ground, target.round_trip) * share
        avoiding = way.entries[-1].times(target.rate).as_float()
        y = fma(fma(target.to_ground, target.from_ground, avoiding), -share, gain)
        missed, series = y * (self.theta * (1 / share)), Lanes.constant(1 / 5)
        for power in (4, 3, 2, 1):
            series = fma(series, missed, 1 / power)
        if self.all_near is not None:
            return y * series, gain
        far, near = self._from_logarithm([way], share)
        near &= gain.equals(gain)
        return where(near, y * series, far), where(near, gain, 0)


class FreeEnergy(RepairedMeasure):
    """``priors`` are two vectors by node that each sum to 1."""

    def __init__(
        self, walk: KilledWalk, *, symmetric: bool, priors: tuple[Floats, Floats] | None = None
    ) -> None:
        super().__init__(walk, share=0.5 if symmetric else None)
        theta = np.float64(walk.theta)
        with np.errstate(divide="ignore", over="ignore", under="ignore"):
            self.formula = _Formula(walk.theta, float(1 / theta), float(LENGTH_OF_EXPONENT / theta))
            self._offsets = None
            if priors is not None:
                self._offsets = [
                    np.abs(np.log(prior[walk.analysis.order])) / theta for prior in priors
                ]
        self._is_grounded = _needs_grounding(walk)
        self.factors = (walk.green, walk.grounded) if self._is_grounded else (walk.green,)

    def terms(self, positions: Integers, *, as_targets: bool) -> _Terms:
        walk = self.walk
        offsets = [offset[positions] for offset in self._offsets or ()]
        diagonal = self.diagonal(self.factors[-1], positions, as_targets)
        if not self._is_grounded:
            inverse = diagonal.reciprocal()
            return _Terms(inverse, inverse.root(), *offsets)
        from_ground = walk.from_ground.take(positions)
        through_ground = check_range(walk.to_ground.take(positions).times(from_ground))
        loops = diagonal.times(walk.pivot.take(positions)).plus(through_ground)
        inverse = loops.reciprocal() if as_targets else diagonal
        rate = walk.ground_rate.take(positions).times(inverse)
        round_trip = diagonal.times(rate).floats()
        return _Terms(inverse, inverse.root(), *offsets)._replace(
            rate=rate,
            round_trip=np.where(walk.analysis.class_of[positions] < 0, np.nan, round_trip),
            from_ground=from_ground.times(inverse).floats(),
            to_ground=walk.cost_to_ground[positions],
        )

    def plan(self, lane_terms: Any, other_terms: Any) -> Plan:
        """y is at most ``round_trip + u_s g_t / N_tt``, which often spares the solve for N."""
        if self._is_grounded and self.walk.analysis.is_strongly_connected:
            round_trip, to_ground, from_ground = (
                float(np.maximum(getattr(lane_terms, name).max(), getattr(other_terms, name).max()))
                for name in ("round_trip", "to_ground", "from_ground")
            )
            if self.walk.theta * (round_trip + to_ground * from_ground) < _NEAR:
                return self.formula._replace(all_near=1.0), self.factors[1:]
        return self.formula, self.factors

    def recompute(self, region: Region, values: Floats, green: Numbers) -> Floats:
        theta = self.walk.theta
        onward = np.where(region.inside, 0.0, values[region.heads, region.arc_lanes])
        # A step out of the region and the rest of the walk are like one arc to the target.
        with np.errstate(over="ignore"):
            rates = discounted(theta, region.cost + onward)
        lost = np.isinf(rates)
        affinity = Numbers.of(region.affinity, wide=True)
        y, risk = region.solve(
            affinity.times(Numbers.of(np.where(lost, 0.0, rates), wide=True)), affinity.masked(lost)
        )
        missed = np.minimum(y.times(Numbers.of([theta], wide=True)).floats(), 1.0)
        with np.errstate(all="ignore"):
            result = y.floats() * np.where(missed > 0, np.log1p(-missed) / -missed, 1.0)
        result[risk.value > 0] = np.inf
        if np.isinf(result[(risk.value == 0) | (theta > 0)]).any():
            warn_of_overflow(np.float64)
        return result

    def exact_columns(self, targets: Integers, workspace: dict[Any, Any]) -> Floats:
        if self._offsets is None:
            return super().exact_columns(targets, workspace)
        position = self.walk.analysis.position
        values = FreeEnergy(self.walk, symmetric=False).exact_columns(targets, {})
        values += self._offsets[0][position, None] + self._offsets[1][position[targets]]
        values[targets, np.arange(len(targets))] = 0
        return values


def _needs_grounding(walk: KilledWalk) -> bool:
    """Whether z comes near 1 somewhere, and a ground is near enough to help."""
    analysis, degree = walk.analysis, walk.degree
    # 1 - z is at least the chance of being killed on the first step.
    killed = walk.weights.loss.take(analysis.order).over(degree).floats()
    helped = (killed < 2 / MAX_CANCELLATION) & (degree.value > 0) & (analysis.class_of >= 0)
    if not helped.any():
        return False
    helped &= walk.to_ground.floats() > 0.5
    return bool(np.count_nonzero(helped) > analysis.n_nodes // 256)
