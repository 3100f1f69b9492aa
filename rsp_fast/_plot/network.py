"""Graphs as dots and lines."""

from __future__ import annotations

from typing import Any

import numpy as np
from scipy.sparse import csr_array, triu

from .._errors import require
from .._graph import Graph
from . import style

_MOST_LINES = 200_000
_MOST_ARROWS = 150
_NAMED_IN_A_CROWD = 12
_NEGLIGIBLE = 0.005


def draw_edges(ax: Any, graph: Graph, places: np.ndarray) -> None:
    links = graph.affinity != 0
    pairs = np.column_stack(triu(links + links.T, 1).nonzero())
    if len(pairs) > _MOST_LINES:
        pairs = np.random.default_rng(0).choice(pairs, _MOST_LINES, replace=False)
    width = float(np.clip(25 / np.sqrt(len(pairs) + 1), 0.15, 0.8))
    _lines(ax, places[pairs], colors=style.FAINT, linewidths=width, zorder=1)
    ax.update_datalim(places)
    ax.autoscale_view()
    ax.set_aspect("equal", adjustable="datalim")


def draw_arc_values(ax: Any, values: csr_array, places: np.ndarray, log: bool) -> Any:
    """Each edge shows the greater of its two directions, with an arrow if that stands out."""
    edges = triu(values.maximum(values.T), 1).tocoo()
    norm = style.scale(edges.data, log, least=0.0)
    shares = np.asarray(norm(edges.data)) if edges.nnz else np.zeros(0)
    shown = np.argsort(shares)[-_MOST_LINES:]
    shown = shown[shares[shown] > _NEGLIGIBLE]
    pairs, amounts = np.column_stack([edges.row, edges.col])[shown], edges.data[shown]
    widest = float(np.clip(120 / np.sqrt(len(places) + 1), 2, 6))
    lines = _lines(
        ax, places[pairs], array=amounts, cmap=style.flow_colours(), norm=norm, zorder=2,
        linewidths=0.5 + widest * shares[shown], capstyle="round",
    )  # fmt: skip
    ax.scatter(*places.T, s=style.dot_area(len(places)) / 3, color="#7b8088", lw=0, zorder=3)
    strongest = np.flatnonzero(shares[shown] > 0.1)[-_MOST_ARROWS:] if len(places) <= 1000 else ()
    for edge in strongest:
        tail, head = pairs[edge]
        forth, back = values[tail, head], values[head, tail]
        if min(forth, back) < 0.5 * amounts[edge]:
            start, end = places[[tail, head] if forth > back else [head, tail]]
            _arrow(ax, start, end, lines.to_rgba(amounts[edge]), shares[shown[edge]])
    return lines


def draw_node_values(ax: Any, values: np.ndarray, places: np.ndarray, log: bool) -> Any:
    norm = style.scale(values, log, least=0.0)
    order = np.argsort(values)
    area = style.dot_area(len(places))
    shares = np.asarray(norm(values[order])) if len(values) else values
    return ax.scatter(
        *places[order].T, c=values[order], s=area / 2 + (20 + 4 * area) * shares, norm=norm,
        cmap=style.flow_colours(), edgecolors="#7b8088", linewidths=area / 100, zorder=3,
    )  # fmt: skip


def draw_classes(ax: Any, places: np.ndarray, classes: list[Any], members: np.ndarray) -> None:
    area, colours = style.dot_area(len(places)), style.class_colours(max(len(classes), 1))
    ax.scatter(
        *places.T, s=area, c=colours[members], edgecolors="white", linewidths=area / 80, zorder=3,
        rasterized=len(places) > 5000,
    )  # fmt: skip
    style.legend(ax, [style.text_of(name) for name in classes], None)


def name_busiest(
    ax: Any, graph: Graph, places: np.ndarray, traffic: np.ndarray, marked: np.ndarray
) -> None:
    """All nodes of a small graph, else the busiest, as far as their names stay apart."""
    busiest = np.argsort(-traffic, kind="stable")
    if len(places) > style.MOST_NAMES:
        busiest = busiest[: 2 * _NAMED_IN_A_CROWD]
        busiest = busiest[traffic[busiest] > 0.05 * traffic.max()]
        room = np.ptp(places, axis=0).max() * np.array([0.09, 0.025])
        named = marked.tolist()
        for node in busiest:
            if not (np.abs(places[named] - places[node]) < room).all(axis=1).any():
                named.append(node)
        busiest = np.array(named[len(marked) :][:_NAMED_IN_A_CROWD], dtype=int)
    busiest = np.setdiff1d(busiest, marked)
    style.write_names(ax, places[busiest], graph.nodes.at(busiest))


def _lines(ax: Any, segments: np.ndarray, **look: Any) -> Any:
    collections = require("matplotlib.collections", "plot")
    lines = collections.LineCollection(segments, rasterized=len(segments) > 5000, **look)
    return ax.add_collection(lines)


def _arrow(ax: Any, start: np.ndarray, end: np.ndarray, colour: Any, share: float) -> None:
    look = {"color": colour, "lw": 0, "mutation_scale": 12 + 16 * share, "shrinkA": 0, "shrinkB": 0}
    ax.annotate(
        "", start + 0.66 * (end - start), start + 0.65 * (end - start), zorder=2.5,
        arrowprops={"arrowstyle": "-|>", **look},
    )  # fmt: skip
