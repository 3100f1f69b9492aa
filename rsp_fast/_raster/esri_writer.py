"""Write ESRI ASCII grids."""

from __future__ import annotations

import gzip
import io
import math
from pathlib import Path

import numpy as np

from .._errors import warn
from .array import Georeference
from .esri_reader import DEFAULT_NODATA, projection_path


def write(path: Path, values: np.ndarray, georeference: Georeference | None) -> None:
    """Write the grid, and a ``.prj`` file beside it if the coordinate system is known."""
    n_rows, n_columns = values.shape
    transform, crs = georeference or Georeference((1.0, 0.0, 0.0, 0.0, -1.0, float(n_rows)))
    width, shear_x, left, shear_y, step_down, top = map(float, transform)
    if shear_x or shear_y or width < 0 or step_down > 0:
        raise ValueError("an ASCII grid must have north at the top: write this raster as a .tif")
    if n_infinite := np.count_nonzero(np.isinf(values)):
        warn(
            f"{n_infinite} infinite values were written as NoData, since an ASCII grid cannot "
            "hold them; a .tif keeps them"
        )
    nodata = int(DEFAULT_NODATA)
    while (values == nodata).any():
        nodata = 10 * nodata - 9

    header = {"ncols": n_columns, "nrows": n_rows, "xllcorner": left}
    header["yllcorner"] = top + n_rows * step_down
    square = math.isclose(width, -step_down, rel_tol=1e-12)
    header |= {"cellsize": width} if square else {"dx": width, "dy": -step_down}
    header["NODATA_value"] = nodata
    packed = path.suffix.lower() == ".gz"
    with (
        gzip.GzipFile(path, "wb", compresslevel=6, mtime=0) if packed else path.open("wb") as raw,
        io.TextIOWrapper(raw, encoding="ascii", newline="\n") as stream,
    ):
        stream.writelines(f"{key} {value!r}\n" for key, value in header.items())
        for row in values:
            cells = (value if math.isfinite(value) else nodata for value in row.tolist())
            stream.write(" ".join(map(repr, cells)) + "\n")
    if crs:
        projection_path(path).write_text(crs, encoding="utf-8")
