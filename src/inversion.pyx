"""Selected inversion (Takahashi): the inverse Z on the factor's own pattern.

With P a supernode's pivots and B its boundary,

    Z[P, B] = (I - U[P, P])^-1 U[P, B] Z[B, B],  and likewise Z[B, P] from L,
    Z[P, P] = (I - U[P, P])^-1 (1 / pivot + U[P, B] Z[B, B] L[B, P]) (I - L[P, P])^-1.

Z[B, B] lies in the ancestors' blocks, so supernodes are taken from the root down. Every term is
non-negative. Side 0 of a pair is U and Z[P, :]; side 1 is the transposes of L and Z[:, P].
"""

from libc.stdint cimport int32_t, int64_t

from blocks cimport Block, block_of, corner, gather, transpose
from layout cimport Front, Layout, front_of, heed_interrupt, layout_of, locate
from number cimport Planes, any_below, load, planes_of, store
from products cimport add_product, add_product_transposed

import numpy as np


cdef struct Inversion:
    Planes factor[2]
    Planes inverse[2]
    int n_sides
    Planes tile
    Planes packed


cdef inline Block block_at(Planes planes, Front front) noexcept nogil:
    return corner(block_of(planes, front.size), 0, front.start)


cdef void add_boundary_products(Inversion* v, const Layout* layout, Front front,
                                int32_t* places) noexcept nogil:
    """Z[P, B] = U[P, B] Z[B, B] on each side, an ancestor at a time."""
    cdef int column = front.width, height, width, side
    cdef Front ancestor
    cdef Block tile
    while column < front.size:
        ancestor = front_of(layout, layout.supernode_of[front.rows[column]])
        height = locate(front, column, ancestor, places)
        width = front.size - column
        for side in range(v.n_sides):
            tile = block_at(v.inverse[side], ancestor)
            if places[width - 1] - places[0] == width - 1:
                tile = corner(tile, places[0], places[0])
            else:
                gather(height, width, tile, places, block_of(v.tile, width))
                tile = block_of(v.tile, width)
            add_product(front.width, width, height,
                        corner(block_at(v.factor[side], front), 0, column), tile,
                        corner(block_at(v.inverse[side], front), 0, column))
            if width > height:
                # Transposed, the tile is the other side's part below the ancestor's pivots.
                add_product_transposed(
                    front.width, height, width - height,
                    corner(block_at(v.factor[1 - side], front), 0, column + height),
                    corner(tile, 0, height),
                    corner(block_at(v.inverse[1 - side], front), 0, column), v.packed)
        column += height


cdef void solve_triangle(Block triangle, Block right, int begin, int end,
                         int width) noexcept nogil:
    """right = (I - triangle)^-1 right, on rows begin to end of a strictly upper triangle."""
    cdef int middle = (begin + end) // 2
    if end - begin < 2 or width == 0:
        return
    solve_triangle(triangle, right, middle, end, width)
    add_product(middle - begin, width, end - middle, corner(triangle, begin, middle),
                corner(right, middle, 0), corner(right, begin, 0))
    solve_triangle(triangle, right, begin, middle, width)


cdef void finish_supernode(Inversion* v, Front front, Planes inverse_pivot) noexcept nogil:
    cdef int k = front.width, i, j
    cdef Block upper = block_at(v.factor[0], front), lower = block_at(v.factor[1], front)
    cdef Block rows = block_at(v.inverse[0], front), columns = block_at(v.inverse[1], front)
    cdef Block square = block_of(v.tile, k)
    for i in range(k):
        store(columns.planes, i * columns.stride + i, load(inverse_pivot, front.first + i))
    if front.size > k:
        add_product_transposed(k, k, front.size - k, corner(columns, 0, k), corner(upper, 0, k),
                               columns, v.packed)
    solve_triangle(lower, columns, 0, k, k if v.n_sides == 1 else front.size)
    transpose(k, k, columns, square)
    for i in range(k):
        for j in range(k):
            store(rows.planes, i * rows.stride + j, load(square.planes, i * k + j))
    solve_triangle(upper, rows, 0, k, front.size)
    if v.n_sides == 2:
        transpose(k, k, rows, columns)


def invert(structure, upper, lower, inverse_pivot, rows, columns, packed, tile, double smallest):
    """Fills ``rows`` and ``columns``, which start as zeros and are one array if ``upper`` and
    ``lower`` are. Returns False if a plain entry falls below ``smallest``.

    Workspace: ``packed`` and ``tile``, each the size of the largest block.
    """
    cdef Layout layout = layout_of(structure)
    cdef int32_t[::1] places = np.empty(structure.supernode_of.shape[0], np.int32)
    cdef Planes diagonal = planes_of(inverse_pivot)
    cdef Inversion v
    cdef Front front
    cdef int64_t supernode
    cdef int side
    cdef double work = 0
    v.factor[0], v.factor[1] = planes_of(upper), planes_of(lower)
    v.inverse[0], v.inverse[1] = planes_of(rows), planes_of(columns)
    v.n_sides = 1 if rows is columns else 2
    v.packed, v.tile = planes_of(packed), planes_of(tile)
    with nogil:
        for supernode in range(layout.n_supernodes - 1, -1, -1):
            front = front_of(&layout, supernode)
            add_boundary_products(&v, &layout, front, &places[0])
            finish_supernode(&v, front, diagonal)
            for side in range(v.n_sides):
                if not diagonal.exponent and any_below(v.inverse[side].value + front.start,
                                                       <int64_t> front.width * front.size,
                                                       smallest):
                    with gil:
                        return False
            heed_interrupt(&work, front)
    return True
