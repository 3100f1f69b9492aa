"""Numbers that go with nodes or arcs, from the files and columns that options name."""

from __future__ import annotations

import os
import re
from typing import Any

import numpy as np

from .._files.paths import as_path, naming
from .._files.unpack import read_bytes
from .._io.names import VALUE_NAMES, find, find_ends, key, listed
from .._raster.geotiff import SIGNATURES
from .reading import Input, is_raster
from .side_files import (
    Row,
    as_number,
    numbers,
    read_text,
    require_width,
    split_header,
    split_rows,
)

_TITLES = VALUE_NAMES | {"limit", "minimum", "maximum", "min", "max", "demand", "flow"}


def node_weights(data: Input, path: str, option: str) -> np.ndarray:
    """From a raster, or from a table in which a node that is left out has weight 0."""
    graph = data.graph
    if is_raster(graph) and _holds_raster(path):
        return graph._node_values(path, option)
    with naming(os.path.basename(path)):
        rows = _rows(data, path, 1, "node,weight")
        labels = [data.nodes.in_row(row, 0, -1, kept=False) for row in rows]
        weights = _unique(list(zip(rows, labels, numbers(rows, -1, "weight"), strict=True)))
    return graph._node_values({at: w for at, w in weights.items() if at in graph.nodes}, option)


def arc_limits(data: Input, text: str | None, option: str) -> Any:
    """A number, else a column of the graph's file, else a table."""
    if text is None:
        return None
    columns = data.graph.edge_data
    if (number := as_number(text)) is not None:
        return number
    if (column := find(text, columns)) is not None:
        return column
    if not os.path.exists(text):
        raise ValueError(
            f"{option} {text!r} is not a number, a file or a spare numeric column "
            f"(those are: {listed(columns)})"
        )
    with naming(os.path.basename(text)):
        return _unique(arc_rows(data, text, "source,target,limit"))


def arc_rows(data: Input, path: str, layout: str) -> list[tuple[Row, Any, float]]:
    """Each row, the two nodes that it names, and its number."""
    node = data.nodes.in_row
    rows = _rows(data, path, 2, layout)
    half = len(rows[0].fields) // 2
    pairs = [(node(row, 0, half), node(row, half, -1)) for row in rows]
    return list(zip(rows, pairs, numbers(rows, -1, layout.split(",")[-1]), strict=True))


def node_positions(data: Input, path: str | None) -> np.ndarray | None:
    """Rows for other nodes are passed over, as the graph may be one component of the file's."""
    if path is None:
        return None
    places = np.full((data.graph.n_nodes, 2), np.nan)
    with naming(os.path.basename(path)):
        rows = split_header(split_rows(read_text(path)))[1]
        require_width(rows, (3,), "node,x,y")
        at = data.graph.nodes.find([data.nodes.find(row.fields[0]) for row in rows])
        listed_places = np.column_stack([numbers(rows, axis, "coordinate") for axis in (1, 2)])
        places[at[at >= 0]] = listed_places[at >= 0]
        missing = ~np.isfinite(places).all(axis=1)
        if missing.any():
            raise ValueError(f"the node {data.graph.nodes[int(missing.argmax())]!r} has no place")
    return places


def _holds_raster(path: str) -> bool:
    content = read_bytes(as_path(path))
    return content.startswith(SIGNATURES) or bool(re.search(rb"(?im)^\W*ncols\b", content[:2000]))


def _rows(data: Input, path: str, n_nodes: int, layout: str) -> list[Row]:
    """On a raster a node may take two fields, its row and its column."""
    widths = (n_nodes + 1, 2 * n_nodes + 1) if is_raster(data.graph) else (n_nodes + 1,)
    header, rows = split_header(split_rows(read_text(path)))
    require_width(rows, widths, layout)
    if header is None:
        return rows
    *names, title = header.fields
    if key(title) not in _TITLES and all(data.nodes.find(name) is not None for name in names):
        return [header, *rows]  # no header, but a row whose number is mistyped
    if len(names) == 2 * n_nodes:
        pairs = zip(names[::2], names[1::2], strict=True)
        if not all("row" in key(row) and "col" in key(column) for row, column in pairs):
            raise header.error(f"a cell is given as row,column, not as {','.join(names[:2])}")
    elif find_ends(header.fields) not in (None, (0, 1)):
        raise header.error(f"put the columns in the order {layout}")
    return rows


def _unique(entries: list[tuple[Row, Any, float]]) -> dict[Any, float]:
    values: dict[Any, float] = {}
    for row, name, value in entries:
        if name in values:
            raise row.error(f"{name!r} is listed twice; keep one of the two")
        values[name] = value
    return values
