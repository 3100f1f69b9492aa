# Dense row-major blocks in any arithmetic, and ways to move their numbers.

from libc.stdint cimport int32_t, int64_t

from number cimport Planes, advanced


cdef struct Block:
    Planes planes
    int64_t stride


cdef inline Block block_of(Planes planes, int64_t stride) noexcept nogil:
    cdef Block block
    block.planes = planes
    block.stride = stride
    return block


cdef inline Block corner(Block block, int64_t row, int64_t column) noexcept nogil:
    return block_of(advanced(block.planes, row * block.stride + column), block.stride)


cdef inline double* plane_of(Block block, int index) noexcept nogil:
    if index == 0:
        return block.planes.value
    return block.planes.slope if index == 1 else block.planes.exponent


cdef inline void gather(int height, int width, Block source, const int32_t* places,
                        Block tile) noexcept nogil:
    """tile[i, j] = source[places[i], places[j]]"""
    cdef int index, i, j
    cdef double *whole
    cdef double *row
    for index in range(3):
        if plane_of(tile, index):
            for i in range(height):
                whole = plane_of(source, index) + places[i] * source.stride
                row = plane_of(tile, index) + i * tile.stride
                for j in range(width):
                    row[j] = whole[places[j]]


cdef inline void scatter(int height, int width, Block tile, const int32_t* places,
                         Block destination) noexcept nogil:
    """destination[places[i], places[j]] = tile[i, j]"""
    cdef int index, i, j
    cdef double *whole
    cdef double *row
    for index in range(3):
        if plane_of(tile, index):
            for i in range(height):
                whole = plane_of(destination, index) + places[i] * destination.stride
                row = plane_of(tile, index) + i * tile.stride
                for j in range(width):
                    whole[places[j]] = row[j]


cdef inline void transpose(int height, int width, Block source, Block destination) noexcept nogil:
    """destination[j, i] = source[i, j]"""
    cdef int index, i, j
    cdef double *row
    cdef double *column
    for index in range(3):
        if plane_of(destination, index):
            for j in range(width):
                column = plane_of(source, index) + j
                row = plane_of(destination, index) + j * destination.stride
                for i in range(height):
                    row[i] = column[i * source.stride]
