"""GeoTIFF, through rasterio."""

from __future__ import annotations

import threading
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np

from .._errors import require
from .array import Georeference, is_range_end
from .esri_reader import DEFAULT_NODATA, check_size

SIGNATURES = (b"II*\0", b"MM\0*", b"II+\0", b"MM\0+")

_WARNING_FILTERS = threading.Lock()


def read(content: bytes, path: Path) -> tuple[np.ndarray, Georeference | None]:
    rasterio = require("rasterio", "io")
    try:
        with _dataset(rasterio, content, path) as dataset:
            return _values(dataset), _georeference(dataset)
    except Exception as error:  # GDAL's own errors have no public class
        if type(error) is ValueError or isinstance(error, MemoryError):
            raise
        raise ValueError(
            f"the GeoTIFF is damaged or cut short ({error.__cause__ or error}); export it again"
        ) from error


def write(path: Path, values: np.ndarray, georeference: Georeference | None) -> None:
    rasterio = require("rasterio", "io")
    profile: dict[str, Any] = {"height": values.shape[0], "width": values.shape[1], "count": 1}
    profile |= {"dtype": "float64", "nodata": np.nan, "compress": "deflate", "bigtiff": "if_safer"}
    if georeference:
        profile |= {"transform": rasterio.Affine(*georeference.transform), "crs": georeference.crs}
    # Built in memory, because GDAL does not always report a full disk.
    with rasterio.MemoryFile() as memory:
        try:
            with _georeference_optional(rasterio):
                dataset = memory.open(driver="GTiff", **profile)
        except rasterio.errors.CRSError as error:
            raise ValueError(
                f"the coordinate system is not well-known text ({error}): write an .asc file, or "
                "correct the .prj file that it came from"
            ) from error
        with dataset:
            dataset.write(values, 1)
        path.write_bytes(memory.read())


@contextmanager
def _dataset(rasterio: Any, content: bytes, path: Path) -> Iterator[Any]:
    """Open the file itself where GDAL can, so that it sees a world file or a mask beside it."""
    on_disk = path.is_file() and path.stat().st_size == len(content)
    with rasterio.MemoryFile(None if on_disk else content) as memory:
        with _georeference_optional(rasterio):
            dataset = rasterio.open(path.resolve() if on_disk else memory.name, driver="GTiff")
        with dataset:
            yield dataset


@contextmanager
def _georeference_optional(rasterio: Any) -> Iterator[None]:
    # Warning filters are process-wide, so threads take turns to change and restore them.
    with _WARNING_FILTERS, warnings.catch_warnings():
        warnings.simplefilter("ignore", rasterio.errors.NotGeoreferencedWarning)
        # Notices that rasterio's own dependencies address to rasterio.
        warnings.simplefilter("ignore", PendingDeprecationWarning)
        yield


def _values(dataset: Any) -> np.ndarray:
    is_alpha = [meaning.name == "alpha" for meaning in dataset.colorinterp]
    if (n_bands := is_alpha.count(False)) != 1:
        raise ValueError(
            f"the file has {n_bands} bands, not one: read the band you want with rasterio, or "
            "extract it with gdal_translate -b"
        )
    if "complex" in dataset.dtypes[0]:
        raise ValueError("the file holds complex numbers, where real ones are needed")
    check_size(dataset.height, dataset.width)
    band = dataset.read(is_alpha.index(False) + 1, masked=True)
    # GDAL heeds only one of a mask, NoData and an alpha band, and the last only in some types.
    missing = np.ma.getmaskarray(band)
    if any(is_alpha):
        missing |= dataset.read(is_alpha.index(True) + 1) == 0
    nodata = DEFAULT_NODATA if dataset.nodata is None else dataset.nodata
    with np.errstate(invalid="ignore", over="ignore"):  # a signalling nan; the ends of the range
        values = band.data.astype(np.float64)
        values[missing | (values == nodata) | is_range_end(values)] = np.nan
        if (dataset.scales[0], dataset.offsets[0]) != (1, 0):
            values = values * dataset.scales[0] + dataset.offsets[0]
    return values


def _georeference(dataset: Any) -> Georeference | None:
    transform = tuple(dataset.transform)[:6]
    if transform == (1, 0, 0, 0, 1, 0) and not dataset.crs:
        return None
    a, b, _, d, e, _ = transform
    if not np.isfinite(transform).all() or a * e == b * d:
        raise ValueError(f"the transform {transform} gives cells no size; correct the file")
    return Georeference(transform, dataset.crs.to_wkt() if dataset.crs else None)
