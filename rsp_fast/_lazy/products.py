"""Products with a matrix that is never held."""

from __future__ import annotations

from typing import Any

import numpy as np
from scipy.sparse import csr_array, issparse

from .._pairwise.problem import Problem
from .._pairwise.query import Query
from .streaming import Stream, cheapest_course, shape_of

# NumPy copies a tile to multiply it in another type, so it gets this many entries at a time.
_ENTRIES_PER_COPY = 2**16


def product(query: Query, problem: Problem, operand: Any, *, transposed: bool = False) -> Any:
    """The matrix, or its transpose, times a vector or a dense or sparse matrix, in one pass."""
    n_out, n_in = shape_of(query)[:: -1 if transposed else 1]
    operand = _checked_operand(operand, n_in, shape_of(query))
    dtype = np.result_type(query.dtype, operand.dtype)
    operand = operand.astype(dtype, copy=False)
    result = np.zeros((n_out, *operand.shape[1:]), dtype)
    if result.size == 0:
        return result
    in_place = dtype == query.dtype and not issparse(operand)
    for rows, columns, values in Stream(query, problem, cheapest_course(query)):
        if transposed:
            rows, columns, values = columns, rows, values.T
        factor, sums = operand[columns], result[rows]
        step = len(values) if in_place else max(_ENTRIES_PER_COPY // values.shape[1], 1)
        for begin in range(0, len(values), step):
            sums[begin : begin + step] += values[begin : begin + step] @ factor
    return result


def _checked_operand(operand: Any, length: int, shape: tuple[int, int]) -> Any:
    if issparse(operand):
        operand = csr_array(operand) if operand.ndim == 2 else operand.toarray()
    else:
        operand = np.asarray(operand)
    if operand.dtype.kind not in "biufc":
        raise ValueError(f"the operand of a product must hold numbers, not {operand.dtype}")
    if operand.ndim not in (1, 2) or operand.shape[0] != length:
        raise ValueError(
            f"dimension mismatch: a product with this {shape[0]:,} × {shape[1]:,} matrix needs a "
            f"vector, or a matrix of vectors, of length {length:,}, not shape {operand.shape}"
        )
    return operand
