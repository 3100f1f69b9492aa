"""Write values to a raster file, in the place of a graph's cells or of another raster."""

from __future__ import annotations

import os
import shutil
from pathlib import Path
from typing import Any

import numpy as np

from .._files.paths import as_path, draft_of, put_in_place
from .._graph import Graph
from .._graph.cells import cell_labels
from .._graph.checks import as_floats
from .._graph.raster import as_raster
from .._raster import esri_reader, esri_writer, geotiff
from .._raster.array import Georeference, georeference_of

_WRITERS = {
    ".asc": esri_writer.write,
    ".asc.gz": esri_writer.write,
    ".tif": geotiff.write,
    ".tiff": geotiff.write,
}


def write_raster(path: str | os.PathLike[str], values: Any, like: Any = None) -> None:
    """Write a raster at full precision. The file appears whole or not at all.

    Parameters
    ----------
    path : str or path-like
        Ends in ``.asc``, ``.asc.gz``, ``.tif`` or ``.tiff``. An existing file is replaced.
    values : array_like
        A 2-D array, or one value per node of ``like``. Masked cells and nan become NoData.
        An ASCII grid cannot hold ``inf``, which becomes NoData with a warning.
    like : Graph, raster or path, optional
        Gives the georeferencing. By default that of ``values``, if they have any.

    Examples
    --------
    >>> import pathlib, tempfile
    >>> import rsp_fast as rsp
    >>> graph = rsp.Graph.from_raster([[1, 0], [1, 1]], kind="conductance")
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     path = pathlib.Path(folder, "result.asc")
    ...     rsp.landscape.write_raster(path, [0.1, 0.2, 0.3], like=graph)
    ...     rsp.landscape.read_raster(path).tolist()
    [[0.1, nan], [0.2, 0.3]]
    """
    path = as_path(path)
    suffix = next((suffix for suffix in _WRITERS if path.name.lower().endswith(suffix)), None)
    if suffix is None:
        raise ValueError(f"path must end in one of {', '.join(_WRITERS)}, got {path.name!r}")
    if not path.parent.is_dir():
        raise FileNotFoundError(f"cannot write {path}: the folder {path.parent} does not exist")
    if path.exists() and not path.is_file():
        raise OSError(f"cannot write {path}: it is not an ordinary file")
    raster, georeference = _placed(values, like)

    with draft_of(path) as draft:
        _WRITERS[suffix](draft, raster, georeference)
        replacing = path.exists()
        put_in_place(draft, path)
        # A side file of the raster that was replaced would misdescribe the new one.
        if replacing:
            Path(f"{path}.aux.xml").unlink(missing_ok=True)
        if suffix.startswith(".asc"):
            drafted, projection = map(esri_reader.projection_path, (draft, path))
            if drafted.exists():
                shutil.move(drafted, projection)
            elif replacing:
                projection.unlink(missing_ok=True)


def _placed(values: Any, like: Any) -> tuple[np.ndarray, Georeference | None]:
    """The values as a 2-D array, and where it lies."""
    raster, georeference = as_floats(values, "values"), georeference_of(values)
    shape = raster.shape
    if isinstance(like, Graph):
        cells = cell_labels(like.nodes, "like")
        shape, georeference = cells.raster_shape, cells.georeference or georeference
        if raster.ndim == 1:
            raster = np.asarray(like.to_raster(raster))
    elif like is not None:
        model, model_georeference = as_raster(like, "like")
        shape, georeference = model.shape, model_georeference or georeference
    if raster.ndim != 2 or raster.size == 0:
        raise ValueError(
            f"values must be a 2-D array of cells, or one value per node with like=graph; "
            f"got shape {raster.shape}"
        )
    if raster.shape != shape:
        raise ValueError(f"values has shape {raster.shape}, but like has shape {shape}")
    return raster, georeference
