"""Triangular solves for a single vector. Panels of vectors are swept in Numba."""

from libc.stdint cimport int32_t, int64_t

from blocks cimport block_of, corner
from layout cimport Front, Layout, front_of, layout_of
from number cimport Number, Planes, advanced, load, planes_of, plus, store, times
from products cimport add_product

import numpy as np


def forward(structure, lower, vector):
    """vector = (I - L)^-1 vector"""
    cdef Layout layout = layout_of(structure)
    cdef Planes entries = planes_of(lower), x = planes_of(vector)
    cdef Front front
    cdef Number known
    cdef int64_t supernode, start
    cdef int row, j
    with nogil:
        for supernode in range(layout.n_supernodes):
            front = front_of(&layout, supernode)
            for row in range(front.width):
                known = load(x, front.first + row)
                if known.value == 0 and known.slope == 0:
                    continue
                start = front.start + <int64_t> row * front.size
                for j in range(row + 1, front.size):
                    store(x, front.rows[j],
                          plus(load(x, front.rows[j]), times(load(entries, start + j), known)))


def forward_on_path(structure, lower, const int32_t[::1] supernodes, vector, workspace):
    """vector = (I - L)^-1 vector, for a vector that lives on one path up the elimination tree.

    It has an entry for each pivot of the path's ``supernodes``, and so has the workspace.
    """
    cdef Layout layout = layout_of(structure)
    cdef Planes entries = planes_of(lower), x = planes_of(vector), dense = planes_of(workspace)
    cdef int32_t[::1] places = np.empty(len(vector[0]), np.int32)
    cdef Front front, above
    cdef int step, later, offset = 0, first_place, begin, end, row, j
    with nogil:
        for step in range(supernodes.shape[0]):
            above = front = front_of(&layout, supernodes[step])
            later, first_place = step, offset
            for j in range(front.size):
                while front.rows[j] >= above.first + above.width:
                    later, first_place = later + 1, first_place + above.width
                    above = front_of(&layout, supernodes[later])
                places[j] = first_place + front.rows[j] - above.first
                store(dense, j, load(x, places[j]))
            begin = 0
            while begin < front.width:
                end = min(begin + 8, front.width)
                for row in range(begin, end):
                    for j in range(row + 1, end):
                        store(dense, j, plus(load(dense, j), times(
                            load(entries, front.start + <int64_t> row * front.size + j),
                            load(dense, row))))
                if end < front.size:
                    add_product(1, front.size - end, end - begin,
                                block_of(advanced(dense, begin), front.size),
                                corner(block_of(entries, front.size), begin, front.start + end),
                                block_of(advanced(dense, end), front.size))
                begin = end
            for j in range(front.size):
                store(x, places[j], load(dense, j))
            offset += front.width


def backward(structure, upper, inverse_pivot, vector):
    """vector = (I - U)^-1 (vector / pivot)"""
    cdef Layout layout = layout_of(structure)
    cdef Planes entries = planes_of(upper), x = planes_of(vector)
    cdef Planes diagonal = planes_of(inverse_pivot)
    cdef Front front
    cdef Number total
    cdef int64_t supernode, start
    cdef int row, j
    with nogil:
        for supernode in range(layout.n_supernodes - 1, -1, -1):
            front = front_of(&layout, supernode)
            for row in range(front.width - 1, -1, -1):
                start = front.start + <int64_t> row * front.size
                total = times(load(x, front.first + row), load(diagonal, front.first + row))
                for j in range(row + 1, front.size):
                    total = plus(total, times(load(entries, start + j), load(x, front.rows[j])))
                store(x, front.first + row, total)
