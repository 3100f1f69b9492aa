"""A raster given as an argument, be it an array or a file."""

from __future__ import annotations

import os
from typing import Any

import numpy as np
from scipy.sparse import issparse

from .._raster.array import Georeference, georeference_of, is_range_end, with_georeference
from .checks import as_floats

# Pickled rasters and graphs may look for the first and the last of these here.
__all__ = ["Georeference", "as_raster", "is_path", "with_georeference"]


def is_path(raster: Any) -> bool:
    return isinstance(raster, (str, os.PathLike))


def as_raster(raster: Any, argument: str) -> tuple[np.ndarray, Georeference | None]:
    """A 2-D float64 copy of an array, masked array or file, with nan for NoData."""
    if is_path(raster):
        from .._raster.read import read_raster  # a graph from an array needs no reader

        raster = read_raster(raster)
    if issparse(raster):
        raise ValueError(f"{argument} must be a dense array: convert it with toarray()")
    values = as_floats(raster, argument)
    if values.ndim != 2:
        raise ValueError(
            f"{argument} must be a 2-D array of rows and columns, got shape {values.shape}"
        )
    return np.where(is_range_end(values), np.nan, values), georeference_of(raster)
