"""``--plot``. Without that option every method here does nothing."""

from __future__ import annotations

import os
import re
import warnings
from argparse import Namespace
from collections.abc import Iterator
from typing import Any

import numpy as np

import rsp_fast as rsp

from .._errors import require
from .messages import show_warning
from .outputs import PICTURE, Output
from .reading import Input, is_raster, refuse
from .values import node_positions

# Matplotlib warns once for each letter.
_GLYPH = re.compile(r"Glyph \d+ .* missing from .*")
_NO_GLYPH = "the picture's font lacks some letters of the names; set font.family in matplotlibrc"


class Picture:
    """Commands draw before they write their table, whose reader may not wait for its end."""

    def __init__(self, args: Namespace) -> None:
        if args.plot is None:
            refuse(args, ["positions"], "needs --plot")
        if args.raster:
            refuse(args, ["positions"], "does not apply to a raster")
        self._args = args
        self._output = None if args.plot is None else Output(args, PICTURE, "plot")
        self.wanted = self._output is not None
        self._positions: np.ndarray | None = None

    def place(self, data: Input) -> None:
        self._positions = node_positions(data, self._args.positions)

    def graph(self, data: Input) -> None:
        graph = data.graph
        for ax in self._drawing(None):
            if is_raster(graph):
                rsp.plot.raster(data.raster, graph, label=self._args.raster, ax=ax)
            else:
                rsp.plot.embedding(self._places(graph), graph=graph, ax=ax).axis("off")

    def flow(self, data: Input, values: Any, label: str, theta: float, mark: Any = None) -> None:
        for ax in self._drawing(theta):
            rsp.plot.flow(
                data.graph, values, positions=self._positions, mark=mark, label=label, ax=ax
            )

    def matrix(self, values: Any, sources: Any, targets: Any, label: str, theta: float) -> None:
        for ax in self._drawing(theta):
            rsp.plot.matrix(values, sources, targets, label=label, ax=ax)

    def map(self, data: Input, values: Any, label: str, theta: float, mark: Any) -> None:
        for ax in self._drawing(theta):
            rsp.plot.raster(values, data.graph, mark=mark, label=label, ax=ax)

    def clusters(self, data: Input, labels: np.ndarray, theta: float) -> None:
        graph = data.graph
        for ax in self._drawing(theta):
            if is_raster(graph):
                rsp.plot.raster(labels, graph, categorical=True, label="cluster", ax=ax)
            else:
                places = self._places(graph)
                rsp.plot.embedding(places, labels, graph=graph, ax=ax).axis("off")

    def embedding(self, data: Input, coordinates: np.ndarray, theta: float) -> None:
        for ax in self._drawing(theta):
            rsp.plot.embedding(
                coordinates, graph=None if is_raster(data.graph) else data.graph, ax=ax
            )
            ax.set(xlabel="x1", ylabel="x2" if coordinates.shape[1] > 1 else None)

    def _places(self, graph: rsp.Graph) -> np.ndarray:
        from .._plot.inputs import node_places  # like rsp.plot, loaded only to draw

        return node_places(graph, self._positions)

    def _drawing(self, theta: float | None) -> Iterator[Any]:
        """Yields Axes once and then saves them, or yields nothing."""
        if self._output is None:
            return
        # Not through pyplot, which would look for a display.
        figure = require("matplotlib.figure", "plot").Figure((8, 6.5), layout="constrained")
        ax = figure.subplots()
        yield ax
        name = os.path.basename(self._args.file).replace("$", r"\$")
        ax.set_title(name if theta is None else f"{name},  θ = {theta:.3g}", pad=14)
        with self._output.file() as draft, warnings.catch_warnings(record=True) as caught:
            figure.savefig(draft, dpi=150, bbox_inches="tight")
        for text in dict.fromkeys(_GLYPH.sub(_NO_GLYPH, str(each.message)) for each in caught):
            show_warning(text)
