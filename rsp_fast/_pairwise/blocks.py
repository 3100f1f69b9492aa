"""Fills one block of a matrix, strip by strip, on several threads."""

from __future__ import annotations

from contextlib import closing
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._errors import warn_of_overflow
from .._measures.base import Measure, Request
from .._progress import Progress
from .._resources import Resources
from .._simd import LANES, aligned_empty
from .._solve.numbers import Floats, Integers
from .._threads import Workspace, checkpoint, in_order
from .writing import TILE_ROWS, write_strip

Block = NDArray[np.floating[Any]]
# Enough work for a task to hide the pool's overhead.
_PAIRS_PER_TASK = 2**20


def fill_block(
    measure: Measure, sources: Integers, targets: Integers, out: Block,
    resources: Resources, held: int, progress: Progress,
) -> None:  # fmt: skip
    """``out`` is contiguous, in either order. ``held`` bytes of the budget are taken already."""
    if out.size == 0:
        return
    triangle = measure.symmetric and np.array_equal(sources, targets)
    # One solve serves a whole row or column, so the smaller set goes in the lanes.
    lanes_are_targets = len(targets) < len(sources)
    lane_nodes, other_nodes = (targets, sources) if lanes_are_targets else (sources, targets)
    width = min(measure.best_width, -(-len(lane_nodes) // (2 * resources.n_jobs * LANES)) * LANES)
    while width > LANES and not resources.fits(
        held + resources.n_jobs * measure.workspace_bytes(width, len(other_nodes))
    ):
        width -= LANES
    each = measure.workspace_bytes(width, len(other_nodes))
    held += measure.expect(len(lane_nodes), lanes_are_targets, resources.allowance(held, each))
    n_threads = resources.n_threads(held, each)

    others = measure.side(other_nodes, as_targets=not lanes_are_targets)
    lanes = others if triangle else measure.side(lane_nodes, as_targets=lanes_are_targets)
    storage = out if out.flags.c_contiguous else out.T
    as_columns = lanes_are_targets == (storage is out)
    doubtful_lanes = np.zeros(len(lane_nodes), bool)
    doubtful_others = np.zeros(len(other_nodes), bool)

    def fill(task: range, workspace: Workspace) -> tuple[int, int]:
        tile = aligned_empty(TILE_ROWS, LANES)
        overflows = 0
        for begin in task:
            end = min(begin + width, task.stop)
            n_others = end if triangle else len(other_nodes)
            request = Request(lanes, begin, end, others, n_others, lanes_are_targets)
            firsts = range(begin, end, LANES)
            for first, strip in zip(firsts, measure.strips(request, workspace), strict=True):
                last = min(first + LANES, end)
                overflows |= write_strip(
                    strip, last if triangle else n_others, first, last - first,
                    as_columns or triangle, not as_columns or triangle,
                    storage, tile, doubtful_others, doubtful_lanes,
                )  # fmt: skip
                checkpoint()
        done = (task.stop - task.start) * (task.stop + task.start if triangle else len(other_nodes))
        return done, overflows

    # In a triangle the last strips are the longest, and must not be left to one thread.
    tasks = _tasks(len(lane_nodes), len(other_nodes), width, n_threads)[:: -1 if triangle else 1]
    overflowed = False
    resources.before_writing()
    with closing(in_order(fill, tasks, n_threads, ahead=8)) as results:
        for done, overflows in results:
            progress.advance(done)
            overflowed |= overflows != 0

    if doubtful_lanes.any():
        suspects = [lane_nodes[doubtful_lanes], other_nodes[doubtful_others]]
        wanted = np.concatenate(suspects) if measure.symmetric else suspects[not lanes_are_targets]
        overflowed |= _repair(measure, np.unique(wanted), sources, targets, out, resources, held)
    if overflowed:
        warn_of_overflow(out.dtype)


def _tasks(n_lanes: int, n_others: int, width: int, n_threads: int) -> list[range]:
    if n_lanes * n_others < _PAIRS_PER_TASK // 16 and width == LANES:
        return [range(0, n_lanes, width)]
    pairs = min(_PAIRS_PER_TASK, n_lanes * n_others // (8 * n_threads))
    step = width * max(1, pairs // (width * n_others))
    return [range(begin, min(begin + step, n_lanes), width) for begin in range(0, n_lanes, step)]


def _repair(
    measure: Measure, suspects: Integers, sources: Integers, targets: Integers, out: Block,
    resources: Resources, held: int,
) -> bool:  # fmt: skip
    """Replaces each ``nan`` from exact columns. Returns whether a value overflows ``out``."""
    groups = [suspects[begin : begin + LANES] for begin in range(0, len(suspects), LANES)]
    n_threads = resources.n_threads(held, measure.repair_bytes())
    overflowed = False
    with closing(in_order(measure.exact_columns, groups, n_threads, ahead=0)) as results:
        for group, columns in zip(groups, results, strict=True):
            for node, column in zip(group, columns.T, strict=True):
                for index in np.flatnonzero(targets == node):
                    overflowed |= _patch(out[:, index], sources, column, measure.share)
                if measure.share is not None:
                    for index in np.flatnonzero(sources == node):
                        overflowed |= _patch(out[index], targets, column, measure.share)
    return overflowed


def _patch(line: Block, nodes: Integers, column: Floats, share: float | None) -> bool:
    """An entry that needs both directions holds the first negated, until the second arrives."""
    places = np.flatnonzero(np.isnan(line) | np.signbit(line))
    values, earlier = column[nodes[places]], line[places]
    with np.errstate(over="ignore"):
        if share is not None:
            values = np.where(np.isnan(earlier), -share * values, share * values - earlier)
        line[places] = values
    return bool((np.isinf(line[places]) & np.isfinite(values)).any())
