"""The bag of paths (Françoisse et al. 2017): ``Π_st = start_s N_st end_t``, summing to 1.

``end_t`` holds the prior of t, and ``1 / N_tt`` for hitting paths or ``degree_t / p`` for regular
ones. The sum over all pairs is then one solve.
"""

from __future__ import annotations

import math
from typing import Any, NamedTuple

import numpy as np

from .._errors import warn_of_overflow
from .._simd import Lanes, fma, maximum, where
from .._solve.arithmetic import check_range
from .._solve.numbers import Floats, Integers, Numbers
from .._solve.region import Region
from .._solve.walk import KilledWalk
from .green import GreenMeasure, RepairedMeasure
from .hitting import length_of
from .strip import Direction

Priors = tuple[Floats, Floats] | None


def _priors_by_position(walk: KilledWalk, priors: Priors) -> list[Numbers]:
    order = walk.analysis.order
    weights = [np.ones(len(order))] * 2 if priors is None else [prior[order] for prior in priors]
    return [check_range(Numbers.of(each, wide=walk.wide), 2.0**-100) for each in weights]


def _total(walk: KilledWalk, start: Numbers, end: Numbers) -> Numbers:
    return walk.green.transposed.solve(start).widened().times(end).total()


class _Ends(NamedTuple):
    start: Any
    end: Any


class _Product(NamedTuple):
    keeps_diagonal: Any = 1.0

    def evaluate(self, directions: list[Direction]) -> Lanes:
        values = [
            way.entries[0].times(way.target.end).times(way.source.start).normalised().as_float()
            for way in directions
        ]
        return sum(values[1:], values[0])


class Probability(GreenMeasure):
    def __init__(self, walk: KilledWalk, *, symmetric: bool, priors: Priors, hitting: bool) -> None:
        super().__init__(walk, share=1.0 if symmetric else None)
        self.factors, self.formula = (walk.green,), _Product()
        start, end = _priors_by_position(walk, priors)
        end = end.times(walk.green.diagonal.reciprocal() if hitting else _regular_weights(walk))
        total = _total(walk, start, check_range(end, 2.0**-300))
        self._ends = _Ends(start.over(total if walk.wide else Numbers(total.floats())), end)

    def terms(self, positions: Integers, *, as_targets: bool) -> _Ends:
        return _Ends(*(weights.take(positions) for weights in self._ends))


def _regular_weights(walk: KilledWalk) -> Numbers:
    pivot = walk.pivot
    dead_end = walk.degree.value == 0
    endless = np.flatnonzero((pivot.value == 0) & ~dead_end)
    if len(endless):
        node = walk.graph.nodes[int(walk.analysis.order[endless].min())]
        raise ValueError(
            f"with hitting=False the sum over paths diverges: a walker at {node!r} goes on for "
            "ever at no loss. Use theta and costs above 0, max_length, or hitting=True"
        )
    return walk.degree.over(pivot).plus(pivot.like(dead_end))


class _Offsets(NamedTuple):
    inverse: Any  # 1 / N_tt
    root: Any
    start: Any  # -log(prior / total)
    end: Any


class _Logarithm(NamedTuple):
    share: Any

    def evaluate(self, directions: list[Direction]) -> Lanes:
        length = length_of(directions)
        total = length.total * length.share
        for way in directions:
            total = fma(way.source.start + way.target.end, self.share, total)
        value = maximum(total, 0)
        return where(length.mantissa > 0, where(total < math.inf, value, math.nan), math.inf)


class Surprisal(RepairedMeasure):
    """``-log Π`` for hitting paths. Only a value that overflows is ever in doubt."""

    def __init__(self, walk: KilledWalk, *, symmetric: bool, priors: Priors) -> None:
        super().__init__(walk, share=0.5 if symmetric else None)
        self.factors, self.formula = (walk.green,), _Logarithm(self.share or 1.0)
        start, end = _priors_by_position(walk, priors)
        inverse = walk.green.diagonal.reciprocal()
        total = _total(walk, start, end.times(inverse))
        self._offsets = _Offsets(inverse, inverse.root(), total.log() - start.log(), -end.log())

    def terms(self, positions: Integers, *, as_targets: bool) -> _Offsets:
        inverse, root, start, end = self._offsets
        return _Offsets(
            inverse.take(positions), root.take(positions), start[positions], end[positions]
        )

    def recompute(self, region: Region, values: Floats, green: Numbers) -> Floats:
        warn_of_overflow(np.float64)
        return np.full(len(region.rows), np.inf)
