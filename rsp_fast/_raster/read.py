"""Read a raster file of either format."""

from __future__ import annotations

import os

import numpy as np

from .._files.paths import as_path, naming
from .._files.unpack import read_bytes
from . import esri_reader, geotiff
from .array import with_georeference


def read_raster(path: str | os.PathLike[str]) -> np.ndarray:
    """Read an ESRI ASCII grid or a GeoTIFF of one band, gzipped or not.

    Parameters
    ----------
    path : str or path-like
        A local file. Its content tells the format. An ASCII grid takes its coordinate system from
        the ``.prj`` file beside it.

    Returns
    -------
    ndarray
        2-D float64, with nan for NoData: the declared value (-9999 if none is), and the ends of
        the float32 and float64 ranges. If the file is georeferenced, the array has the attributes
        ``transform`` and ``crs``, which copies, crops and cell-by-cell arithmetic keep.

    Examples
    --------
    >>> import pathlib, tempfile
    >>> import rsp_fast as rsp
    >>> lines = ["ncols 2", "nrows 1", "xllcorner 0", "yllcorner 0", "cellsize 30", "4 -9999"]
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     path = pathlib.Path(folder, "cover.asc")
    ...     _ = path.write_text("\\n".join(lines))
    ...     rsp.landscape.read_raster(path).tolist()
    [[4.0, nan]]
    """
    path = as_path(path)
    with naming(path):
        content = read_bytes(path)
        read = geotiff.read if content.startswith(geotiff.SIGNATURES) else esri_reader.read
        values, georeference = read(content, path)
    return with_georeference(values, georeference)
