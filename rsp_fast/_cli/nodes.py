"""From what users type or list in a file to the nodes of the graph."""

from __future__ import annotations

import csv
import difflib
import os
import re
import unicodedata
from collections.abc import Sequence
from typing import Any, NamedTuple

from .._files.paths import naming
from .._graph import Graph
from .._graph.cells import CellLabels
from .._io.labels import as_integers
from .._io.names import key
from .messages import counted
from .points import cell_by_index, cell_on_map, read_points
from .side_files import Row, as_number, read_text, split_rows

_CELL = re.compile(r"\(?\s*(-?\d+)\s*[,;: ]\s*(-?\d+)\s*\)?")
_PLACE = re.compile(r"x=([^,\s]+)[,\s]+y=(\S+)", re.IGNORECASE)
_HEADERS = ("node", "nodes", "name", "label", "id", "source", "target", "point", "site")
_MOST_SEARCHED = 20_000


class Selection(NamedTuple):
    """Nodes in the order asked for, and what to call each: its point's name, or its label."""

    labels: Sequence[Any]
    names: Sequence[Any]


class Nodes:
    """``graph`` is all that was read, and ``kept`` the part of it that is worked on."""

    def __init__(self, graph: Graph, kept: Graph, points: str | None = None) -> None:
        self._graph, self._kept = graph, kept.nodes
        self._on_raster = isinstance(graph.nodes, CellLabels)
        self._named: dict[str, set[Any]] = {}
        #: How each file of points was understood.
        self.notes: list[str] = []
        self.all = Selection(kept.nodes, kept.nodes)
        self.points = None if points is None else self._read(points)
        for label, name in zip(*self.points or ((), ()), strict=True):
            if self._on_raster and isinstance(name, str):
                self._named.setdefault(name, set()).add(label)

    def one(self, text: str) -> Any:
        """The label that a text stands for."""
        return self._require_kept(self._known(text))

    def several(self, texts: list[str] | None, option: str) -> Selection:
        """Each text is a node, a file of points, or nodes with commas between."""
        if texts is None:
            return self.points or self.all
        labels: list[Any] = []
        names: list[Any] = []
        with naming(option):
            for text in texts:
                is_node = self.find(text) is not None
                if not is_node and os.path.exists(text):
                    chosen = self._read(text)
                else:
                    parts = [text] if is_node or self._on_raster else text.split(",")
                    chosen = self._select([part.strip() for part in parts])
                labels += chosen.labels
                names += chosen.names
        return Selection(labels, names)

    def in_row(self, row: Row, start: int, stop: int, *, kept: bool = True) -> Any:
        """The node that some fields name: one label, or a row and a column."""
        with naming(f"line {row.line}"):
            return (self.one if kept else self._known)(",".join(row.fields[start:stop]))

    def _known(self, text: str) -> Any:
        label = self.find(text)
        if label is None:
            raise ValueError(f"{text!r} is not a node; {self._advice(text)}")
        return label

    def _require_kept(self, label: Any) -> Any:
        if len(self._kept) < self._graph.n_nodes and label not in self._kept:
            raise ValueError(f"{label!r} lies outside the part that --largest-component keeps")
        return label

    def _select(self, texts: list[str]) -> Selection:
        labels = [self.one(text) for text in texts]
        pairs = zip(texts, labels, strict=True)
        return Selection(labels, [text if text in self._named else label for text, label in pairs])

    def find(self, text: str) -> Any:
        graph, text = self._graph, unicodedata.normalize("NFC", text)
        if not self._on_raster:
            # The apostrophe is the one that keeps a label from being a formula in our own CSV.
            spellings = [text, *(as_integers([text]) or ()), *re.findall(r"^'(.+)", text)]
            return next((label for label in spellings if label in graph.nodes), None)
        if cells := self._named.get(text):
            if len(cells) > 1:
                raise ValueError(f"{len(cells)} points are named {text!r}; give each its own name")
            return next(iter(cells))
        if cell := _CELL.fullmatch(text):
            return cell_by_index(graph, float(cell[1]), float(cell[2]))
        if place := _PLACE.fullmatch(text):
            x, y = map(as_number, place.groups())
            return None if x is None or y is None else cell_on_map(graph, x, y)
        return None

    def _advice(self, text: str) -> str:
        nodes = self._graph.nodes
        if self._on_raster:
            return "write a cell as ROW,COLUMN, a place as x=X,y=Y, or a name from --points"
        if len(nodes) and isinstance(nodes[0], str):
            spellings = {str(label).casefold(): label for label in nodes[:_MOST_SEARCHED]}
            if close := difflib.get_close_matches(text.casefold(), spellings, 1, 0.75):
                return f"did you mean {spellings[close[0]]!r}?"
        return nodes.explain_unknown(text)

    def _read(self, path: str) -> Selection:
        file = os.path.basename(path)
        with naming(file):
            text = read_text(path)
            if self._on_raster:
                names, labels, how = read_points(self._graph, split_rows(text))
                labels = list(map(self._require_kept, labels))
                note = f"{counted(len(labels), 'point')} from {file} by {how}"
                chosen = Selection(labels, [a or b for a, b in zip(names, labels, strict=True)])
            else:
                labels = self._listed(text)
                note = f"{counted(len(labels), 'node')} from {file}"
                chosen = Selection(labels, labels)
            if not labels:
                raise ValueError("the file lists no point")
        self.notes.append(note)
        return chosen

    def _listed(self, text: str) -> list[Any]:
        """A node a line: the whole line, as labels may hold commas, or else its first field."""
        lines = [(n, line.strip()) for n, line in enumerate(text.split("\n"), 1) if line.strip()]
        labels = []
        for number, line in lines:
            if self.find(line) is None:
                line = _first_field(line)
            is_header = number == lines[0][0] and key(line) in _HEADERS
            if self.find(line) is not None or not (is_header or line.startswith("#")):
                labels.append(self.in_row(Row(number, [line]), 0, 1))
        return labels


def _first_field(line: str) -> str:
    separator = next((mark for mark in "\t;" if mark in line), ",")
    return next(csv.reader([line[:10_000]], delimiter=separator))[0].strip()
