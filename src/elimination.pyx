"""Supernodal elimination that never subtracts (Grassmann, Taksar and Heyman).

A killed walk's matrix is M = (I - L) diag(pivot) (I - U), with L and U non-negative. A pivot is
formed as its row's remaining weights plus its loss, so every entry keeps its relative accuracy.
Row s of ``upper`` holds U[s, :], and row s of ``lower`` holds L[:, s]. For a symmetric M they are
one array.
"""

from libc.math cimport fabs
from libc.stdint cimport int32_t, int64_t

from blocks cimport Block, block_of, corner, gather, scatter
from layout cimport Front, Layout, front_of, heed_interrupt, layout_of, locate
from number cimport (EXPONENT_UNIT, SLOPE_HEADROOM, Number, Planes, any_below, load, make,
                     normalise, planes_of, plus, power_of_two, reciprocal, store, times, zero_of)
from products cimport add_product

import numpy as np


cpdef enum Outcome:
    FACTORED
    OUT_OF_RANGE
    DIVERGED
    FLOORED


cdef struct Elimination:
    Planes upper
    Planes lower
    Planes pivot
    Planes loss
    Planes ground_pivot
    const int32_t* ground_of
    Planes packed
    Planes tile
    double smallest_entry
    double smallest_pivot
    bint unit_degrees
    bint may_floor
    bint floored


cdef inline Number with_slope_of_loops(Number pivot, Number loops) noexcept nogil:
    """A pivot is its node's degree less its loops, and only the loops depend on theta."""
    cdef double slope = -loops.slope, exponent = loops.exponent, unused = 0, gap
    if slope == 0 or pivot.exponent == loops.exponent:
        return make(pivot.value, slope, pivot.exponent)
    # Put the slope as near to the pivot's exponent as it can go, so that neither is flushed.
    normalise(&slope, &unused, &exponent)
    gap = min(max(exponent - pivot.exponent, 0), SLOPE_HEADROOM * EXPONENT_UNIT)
    return plus(pivot, make(0, slope / power_of_two(-gap), exponent - gap))


cdef inline void raise_to_floor(Elimination* e, Planes entries, int64_t start,
                                int count) noexcept nogil:
    cdef int64_t j
    for j in range(start, start + count):
        if 0 < entries.value[j] < e.smallest_entry:
            store(entries, j, make(e.smallest_entry, e.smallest_entry, 0))
            e.floored = True


cdef inline Number uncancelled(Number pivot, Number loops) noexcept nogil:
    """Negative costs make a loss negative, and a large one cancels the weights that it is added
    to. The pivot then disagrees with the usual one, 1 - loops, which is taken instead."""
    cdef Number usual = plus(make(1, 0, 0), make(-loops.value, 0, loops.exponent))
    cdef Number error = plus(pivot, make(-usual.value, 0, usual.exponent))
    if error.exponent <= 0 and fabs(error.value) * power_of_two(error.exponent) < 1e-13:
        return pivot
    return usual


cdef Outcome eliminate_row(Elimination* e, Front front, int row) noexcept nogil:
    """Forms one pivot, divides its row and column by it, and hands its loss on."""
    cdef int64_t node = front.first + row, start = front.start + <int64_t> row * front.size
    cdef bint wide = e.upper.exponent != NULL, directed = e.lower.value != e.upper.value
    cdef Number loss = load(e.loss, node), loops = load(e.upper, start + row)
    cdef Number pivot = loss, inverse
    cdef int j
    for j in range(row + 1, front.size):
        inverse = load(e.upper, start + j)
        pivot = plus(pivot, make(inverse.value, 0, inverse.exponent))
    if e.unit_degrees:
        pivot = uncancelled(pivot, loops)
    store(e.pivot, node, with_slope_of_loops(pivot, loops))
    for j in range(row + 1):
        store(e.upper, start + j, zero_of(e.upper))
        store(e.lower, start + j, zero_of(e.upper))

    if e.ground_of[node] >= 0:
        # Nothing leaves a closed class: to other nodes, reaching its ground is being lost.
        store(e.ground_pivot, e.ground_of[node], load(e.pivot, node))
        loss = make(1, 0, 0)
        store(e.pivot, node, loss)
    pivot = load(e.pivot, node)
    if not pivot.value > 0:
        return DIVERGED
    inverse = reciprocal(pivot, wide)
    for j in range(row + 1, front.size):
        store(e.upper, start + j, times(load(e.upper, start + j), inverse))
    if directed:
        for j in range(row + 1, front.size):
            store(e.lower, start + j, times(load(e.lower, start + j), inverse))
    if e.may_floor:
        raise_to_floor(e, e.upper, start, front.size)
        if directed:
            raise_to_floor(e, e.lower, start, front.size)
    for j in range(row + 1, front.size):
        store(e.loss, front.rows[j],
              plus(load(e.loss, front.rows[j]), times(load(e.lower, start + j), loss)))

    if not wide and (
        not e.smallest_pivot < pivot.value < 1 / e.smallest_pivot
        or 0 < fabs(loss.value) < e.smallest_entry
        or not e.may_floor and (
            any_below(e.upper.value + start, front.size, e.smallest_entry)
            or directed and any_below(e.lower.value + start, front.size, e.smallest_entry))
    ):
        return OUT_OF_RANGE
    return FACTORED


cdef void add_detours(Elimination* e, Front front, int side, int begin, int end, int column,
                      int height, Block destination) noexcept nogil:
    """destination[i, j] += sum of L[i, s] pivot[s] U[s, j] over the front's rows begin <= s < end,
    with i and j counted from ``column``. Side 1 is the same for the transpose."""
    cdef Block along = block_of(e.lower if side else e.upper, front.size)
    cdef Planes across = e.upper if side else e.lower
    cdef int depth = end - begin, i, s
    cdef int64_t start
    cdef Number pivot
    for s in range(depth):
        pivot = load(e.pivot, front.first + begin + s)
        start = front.start + <int64_t> (begin + s) * front.size + column
        for i in range(height):
            store(e.packed, i * depth + s, times(load(across, start + i), pivot))
    add_product(height, front.size - column, depth, block_of(e.packed, depth),
                corner(along, begin, front.start + column), destination)


cdef inline Block side_of(Elimination* e, Front front, int side) noexcept nogil:
    return corner(block_of(e.lower if side else e.upper, front.size), 0, front.start)


cdef inline int n_sides(Elimination* e) noexcept nogil:
    return 1 if e.lower.value == e.upper.value else 2


cdef Outcome eliminate_rows(Elimination* e, Front front, int begin, int end) noexcept nogil:
    """Halving the range turns the work inside a supernode into matrix products too."""
    cdef int middle = (begin + end) // 2, side
    cdef Outcome outcome
    if end - begin == 1:
        return eliminate_row(e, front, begin)
    outcome = eliminate_rows(e, front, begin, middle)
    if outcome != FACTORED:
        return outcome
    for side in range(n_sides(e)):
        add_detours(e, front, side, begin, middle, middle, end - middle,
                    corner(side_of(e, front, side), middle, middle))
    return eliminate_rows(e, front, middle, end)


cdef void update_ancestors(Elimination* e, const Layout* layout, Front front,
                           int32_t* places) noexcept nogil:
    cdef int column = front.width, height, width, side
    cdef Front ancestor
    cdef Block whole, tile
    while column < front.size:
        ancestor = front_of(layout, layout.supernode_of[front.rows[column]])
        height = locate(front, column, ancestor, places)
        width = front.size - column
        for side in range(n_sides(e)):
            whole = side_of(e, ancestor, side)
            if places[width - 1] - places[0] == width - 1:
                add_detours(e, front, side, 0, front.width, column, height,
                            corner(whole, places[0], places[0]))
            else:
                tile = block_of(e.tile, width)
                gather(height, width, whole, places, tile)
                add_detours(e, front, side, 0, front.width, column, height, tile)
                scatter(height, width, tile, places, whole)
        column += height


def assemble(const int64_t[::1] slots, weights, upper, lower):
    """Copies each arc's weight into ``upper`` or ``lower``, which start as zeros."""
    cdef Planes source = planes_of(weights), above = planes_of(upper), below = planes_of(lower)
    cdef int64_t arc
    with nogil:
        for arc in range(slots.shape[0]):
            if slots[arc] >= 0:
                store(above, slots[arc], load(source, arc))
            elif below.value != above.value:
                store(below, ~slots[arc], load(source, arc))


def eliminate(structure, upper, lower, loss, const int32_t[::1] ground_of, pivot, ground_pivot,
              packed, tile, double smallest_entry, double smallest_pivot, bint unit_degrees=False,
              bint may_floor=False):
    """Factors in place.

    In and out: ``upper``, ``lower`` (the assembled weights) and ``loss`` (used up).
    In: ``ground_of``, the closed class that a position is the last of, or -1; ``unit_degrees``,
    whether each row's weights and loss add up to 1, which allows strongly negative losses;
    ``may_floor``, whether a plain entry below ``smallest_entry`` may be raised to it.
    Out: ``pivot``, which is 1 at a ground, and each class's true last pivot, ``ground_pivot``.
    Workspace: ``packed`` and ``tile``, each the size of the largest block.
    """
    cdef Layout layout = layout_of(structure)
    cdef int32_t[::1] places = np.empty(ground_of.shape[0], np.int32)
    cdef Elimination e
    cdef Outcome outcome = FACTORED
    cdef Front front
    cdef int64_t supernode
    cdef double work = 0
    e.upper, e.lower, e.loss = planes_of(upper), planes_of(lower), planes_of(loss)
    e.pivot, e.ground_pivot = planes_of(pivot), planes_of(ground_pivot)
    e.packed, e.tile = planes_of(packed), planes_of(tile)
    e.ground_of = &ground_of[0]
    e.smallest_entry, e.smallest_pivot = smallest_entry, smallest_pivot
    e.unit_degrees, e.may_floor, e.floored = unit_degrees, may_floor, False
    with nogil:
        for supernode in range(layout.n_supernodes):
            front = front_of(&layout, supernode)
            outcome = eliminate_rows(&e, front, 0, front.width)
            if outcome != FACTORED:
                break
            update_ancestors(&e, &layout, front, &places[0])
            heed_interrupt(&work, front)
    return FLOORED if outcome == FACTORED and e.floored else outcome


def scale_entrances(structure, lower, const int32_t[::1] class_of, scale):
    """Multiplies L[j, s] by ``scale[s]`` wherever s is in a closed class and j is not."""
    cdef Layout layout = layout_of(structure)
    cdef Planes entries = planes_of(lower), scales = planes_of(scale)
    cdef Front front
    cdef int64_t supernode, slot
    cdef int row, j
    with nogil:
        for supernode in range(layout.n_supernodes):
            front = front_of(&layout, supernode)
            for row in range(front.width):
                if class_of[front.first + row] < 0:
                    continue
                for j in range(row + 1, front.size):
                    if class_of[front.rows[j]] < 0:
                        slot = front.start + <int64_t> row * front.size + j
                        store(entries, slot,
                              times(load(entries, slot), load(scales, front.first + row)))
