"""Pictures of flows, matrices, embeddings and rasters. They need the ``plot`` extra.

Each function draws on ``ax``, or on a new figure, and returns the Axes.
"""

from __future__ import annotations

from typing import Any

import numpy as np

from ._graph import as_graph
from ._graph.cells import CellLabels
from ._plot import inputs, maps, network, style, table

__all__ = ["embedding", "flow", "matrix", "raster"]

_MOST_PIXELS = 1000


def flow(
    graph: Any, values: Any, *, positions: Any = None, mark: Any = None, log: bool | None = None,
    ground: Any = None, label: str | None = None, colorbar: bool = True, ax: Any = None,
) -> Any:  # fmt: skip
    """Draw flows on a graph, or on a raster graph's map.

    An edge shows the greater of its two directions, and a cell what passes through it.

    Parameters
    ----------
    graph : Graph, matrix of affinities or NetworkX graph
    values : route, assignment, (n, n) matrix or (n,) array
        A route's net flow, an assignment's flow, or any value on each arc or each node.
    positions : (n, 2) array or dict by label, optional
        Where the nodes are. By default lengths follow numbers of steps.
    mark : labels, or dict of name to label, optional
        Nodes to point out.
    log : bool, optional
        Colour by the top three decades. By default on a map where most flows are far below the
        greatest, as around a route's ends.
    ground : 2-D array, optional
        Shown in grey under a map's flows, lighter where greater. By default, costly cells are dark.
    label : str, optional
        Of the colour bar.
    colorbar : bool
    ax : matplotlib.axes.Axes, optional

    Examples
    --------
    >>> import networkx as nx
    >>> import rsp_fast as rsp
    >>> from matplotlib.figure import Figure
    >>> graph, ax = nx.karate_club_graph(), Figure().subplots()
    >>> rsp.plot.flow(graph, rsp.route(graph, 1.0, 16, 26), mark=[16, 26], ax=ax) is ax
    True
    """
    graph = as_graph(graph)
    values = inputs.flow_values(graph, values)
    marked, names = inputs.marked_nodes(graph, mark)
    traffic = inputs.throughput(values)
    if isinstance(graph.nodes, CellLabels) and positions is None:
        cells, georeference = inputs.placed_cells(traffic, graph)
        below = inputs.placed_cells(maps.ease(graph) if ground is None else ground, graph)[0]
        ax = style.axes(ax)
        shown = maps.draw_flow(ax, cells, below, georeference, log)
        maps.mark_cells(ax, georeference, graph.nodes.at(marked), names)
    elif ground is not None:
        raise ValueError("ground lies under a map: it needs a raster graph, and no positions")
    else:
        places = inputs.node_places(graph, positions)
        ax = style.axes(ax)
        network.draw_edges(ax, graph, places)
        draw = network.draw_arc_values if values.ndim == 2 else network.draw_node_values
        shown = draw(ax, values, places, bool(log))
        network.name_busiest(ax, graph, places, traffic, marked)
        style.mark(ax, places[marked], names)
        ax.set_axis_off()
    if colorbar:
        style.colour_bar(ax, shown, label)
    return ax


def matrix(
    values: Any, sources: Any = None, targets: Any = None, *, label: str | None = None,
    ax: Any = None,
) -> Any:  # fmt: skip
    """Draw a matrix of distances, with unreachable pairs in grey.

    Parameters
    ----------
    values : 2-D array, or a matrix from `pairwise` or `load`
        Of a large one, up to 1,000 evenly spaced rows and columns are read or computed.
    sources, targets : sequence, optional
        Names for the rows and the columns, shown for up to 40. ``sources`` alone names both.
    label : str, optional
        Of the colour bar.
    ax : matplotlib.axes.Axes, optional

    Examples
    --------
    >>> import rsp_fast as rsp
    >>> from matplotlib.figure import Figure
    >>> ax = rsp.plot.matrix([[0, 2], [2, 0]], ["Oslo", "Voss"], ax=Figure().subplots())
    >>> [name.get_text() for name in ax.get_yticklabels()]
    ['Oslo', 'Voss']
    """
    shown, (n_rows, n_columns) = inputs.thinned(values, _MOST_PIXELS)
    inputs.one_each(sources, n_rows, "sources")
    inputs.one_each(targets, n_columns, "targets")
    targets = sources if targets is None and n_rows == n_columns else targets
    ax = style.axes(ax)
    image = table.draw_entries(ax, shown, n_rows, n_columns)
    table.name_sides(ax, sources, targets)
    style.colour_bar(ax, image, label)
    return ax


def embedding(coordinates: Any, labels: Any = None, *, graph: Any = None, ax: Any = None) -> Any:
    """Draw nodes at their first two coordinates.

    Parameters
    ----------
    coordinates : (n, k) array
    labels : (n,) array, optional
        A class or cluster for each node, shown by colour.
    graph : Graph, matrix of affinities or NetworkX graph, optional
        Adds the edges, and the names of the best connected nodes.
    ax : matplotlib.axes.Axes, optional

    Examples
    --------
    >>> import rsp_fast as rsp
    >>> from matplotlib.figure import Figure
    >>> ax = rsp.plot.embedding([[0, 0], [1, 0], [5, 4]], ["a", "a", "b"], ax=Figure().subplots())
    >>> [name.get_text() for name in ax.get_legend().get_texts()]
    ['a', 'b']
    """
    places = inputs.first_two(coordinates)
    classes, members = inputs.classes_of(labels, len(places))
    graph = None if graph is None else as_graph(graph)
    inputs.one_each(None if graph is None else graph.nodes, len(places), "graph.nodes")
    ax = style.axes(ax)
    if graph is not None:
        network.draw_edges(ax, graph, places)
        network.name_busiest(ax, graph, places, np.diff(graph.affinity.indptr), np.zeros(0, int))
    network.draw_classes(ax, places, classes, members)
    ax.set_aspect("equal", adjustable="datalim")
    return ax


def raster(
    values: Any, like: Any = None, *, mark: Any = None, log: bool = False, cmap: Any = "viridis",
    categorical: bool = False, label: str | None = None, ax: Any = None,
) -> Any:  # fmt: skip
    """Draw a raster, in map coordinates if it has any. NoData is blank and ``inf`` grey.

    Parameters
    ----------
    values : 2-D array, masked array or path, or one value per node of ``like``
    like : Graph, optional
        A graph made by `Graph.from_raster`, which places the values.
    mark : labels, or dict of name to label, optional
        Cells of ``like`` to point out.
    log : bool
        Colour by the top three decades.
    cmap : str or Colormap
    categorical : bool
        Give each distinct value a colour of its own, as for clusters.
    label : str, optional
        Of the colour bar.
    ax : matplotlib.axes.Axes, optional

    Examples
    --------
    >>> import rsp_fast as rsp
    >>> from matplotlib.figure import Figure
    >>> graph = rsp.Graph.from_raster([[1, 0], [1, 1]], kind="conductance")
    >>> rsp.plot.raster([5, 6, 7], graph, ax=Figure().subplots()).images[0].get_array().tolist()
    [[5.0, None], [6.0, 7.0]]
    """
    cells, georeference = inputs.placed_cells(values, like)
    if mark is not None and like is None:
        raise ValueError("mark names nodes, so give the raster's graph as like")
    marked, names = ((), []) if mark is None else inputs.marked_nodes(like, mark)
    ax = style.axes(ax)
    if categorical:
        maps.draw_classes(ax, cells, georeference, label)
    else:
        image = maps.draw_cells(ax, cells, georeference, cmap, style.scale(cells, log))
        style.colour_bar(ax, image, label)
    if names:
        maps.mark_cells(ax, georeference, like.nodes.at(marked), names)
    return ax
