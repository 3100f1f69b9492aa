"""The labels of a raster graph: ``(row, column)`` pairs, and the raster that they lie on."""

from __future__ import annotations

from typing import Any

import numpy as np

from .._raster.array import Georeference
from .labels import Labels, as_integers, as_list


class CellLabels(Labels):
    """Some cells of a raster, held as increasing values of ``row * n_columns + column``."""

    def __init__(
        self, raster_shape: tuple[int, ...], cells: np.ndarray, georeference: Georeference | None
    ) -> None:
        self.raster_shape = raster_shape
        self.cells = cells
        self.georeference = georeference

    def __len__(self) -> int:
        return self.cells.size

    def __array__(self, dtype: Any = None, copy: bool | None = None) -> np.ndarray:
        return np.asarray(np.column_stack(np.divmod(self.cells, self.raster_shape[1])), dtype=dtype)

    def at(self, positions: np.ndarray) -> list[Any]:
        rows, columns = np.divmod(self.cells[positions], self.raster_shape[1])
        return list(zip(rows.tolist(), columns.tolist(), strict=True))

    def subset(self, positions: np.ndarray) -> Labels:
        return CellLabels(self.raster_shape, self.cells[positions], self.georeference)

    def find(self, labels: Any) -> np.ndarray:
        cells, inside = self._locate(labels)
        slots = np.minimum(np.searchsorted(self.cells, cells), len(self) - 1)
        return np.where(inside & (self.cells[slots] == cells), slots, -1)

    def explain_unknown(self, label: Any) -> str:
        if self._locate([label])[1][0]:
            return "that cell is NoData, a barrier, or outside the component that was kept"
        n_rows, n_columns = self.raster_shape
        return f"labels are (row, column), counted from 0, on a raster of {n_rows} x {n_columns}"

    def check_alignment(
        self, shape: tuple[int, ...], georeference: Georeference | None, argument: str
    ) -> None:
        """Refuse another raster unless its cells are those of this one."""
        if shape != self.raster_shape:
            raise ValueError(
                f"{argument} has shape {shape}, but the graph's raster has shape "
                f"{self.raster_shape}: resample one to the grid of the other"
            )
        own = self.georeference
        if own and georeference and not own.covers_same_cells(georeference, shape):
            raise ValueError(
                f"{argument} lies elsewhere on the map than the graph's raster (transform "
                f"{georeference.transform} against {own.transform}): resample it, or pass "
                "numpy.asarray of it to match the cells by row and column"
            )

    def _locate(self, labels: Any) -> tuple[np.ndarray, np.ndarray]:
        """Each label's cell number, and whether it is a cell of the raster at all."""
        if isinstance(labels, CellLabels):
            labels = np.asarray(labels)
        if isinstance(labels, np.ndarray) and labels.shape[1:] == (2,):
            parts: Any = labels.reshape(-1)
        else:
            parts = [
                part
                for label in as_list(labels)
                for part in (label if _is_pair(label) else (-1, -1))
            ]
        values, whole = as_integers(parts)
        pairs = np.where(whole, values, -1).reshape(-1, 2)
        inside = (pairs >= 0) & (pairs < self.raster_shape)
        return pairs[:, 0] * self.raster_shape[1] + pairs[:, 1], inside[:, 0] & inside[:, 1]


def _is_pair(label: Any) -> bool:
    if isinstance(label, np.ndarray):
        return label.shape == (2,)
    return isinstance(label, (tuple, list)) and len(label) == 2


def cell_labels(nodes: Labels, purpose: str) -> CellLabels:
    if not isinstance(nodes, CellLabels):
        raise ValueError(f"{purpose} needs a graph made by Graph.from_raster")
    return nodes
