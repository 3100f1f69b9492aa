"""From the forms in which users give limits and demand to one value an arc or a pair."""

from __future__ import annotations

import reprlib
from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from .._graph import Graph
from .._graph.checks import as_floats, first_invalid, is_scalar
from .._graph.frames import named_nodes
from .._graph.sparse import stored_entries
from .._solve.numbers import Floats, Integers

Keys = NDArray[np.int64]  # tail × n_nodes + head

_NAMED = 5


def pair_at(graph: Graph, key: int) -> tuple[Any, Any]:
    tail, head = graph.nodes.at(np.array(divmod(key, graph.n_nodes)))
    return tail, head


def arc_name(graph: Graph, arc: int) -> str:
    return graph._arcs.pattern.describe(int(arc), graph.nodes)


def arc_names(graph: Graph, arcs: Integers) -> str:
    listed = ", ".join(arc_name(graph, arc) for arc in arcs[:_NAMED])
    return listed if len(arcs) <= _NAMED else f"{listed} and {len(arcs) - _NAMED:,} more"


def is_one_number(limit: Any) -> bool:
    return is_scalar(limit) and not isinstance(limit, str | bytes | bool | np.bool_)


def limit_on_arcs(graph: Graph, limit: Any, argument: str, *, net: bool = False) -> Floats:
    """A capacity or a minimum for every arc: ``inf`` or 0 where none is given.

    With ``net``, a limit holds for both directions, and the lesser counts where both have one.
    """
    arc_keys = graph._arcs.pattern.keys()
    result = np.full(len(arc_keys), 0.0 if argument == "minimum" else np.inf)
    if limit is None:
        return result
    keys, values = _listed(graph, limit, argument, arc_keys)

    def refuse(bad: NDArray[np.bool_], reason: str) -> None:
        if bad.any():
            tail, head = pair_at(graph, keys[bad.argmax()])
            value = values[bad.argmax()]
            raise ValueError(f"{argument} on arc {tail!r} -> {head!r} is {value:g}{reason}")

    refuse(~(values >= 0), ": a limit must be a number that is not negative")
    if argument == "minimum":
        refuse(values == np.inf, ": a minimum must be finite")
    tails, heads = np.divmod(keys, max(graph.n_nodes, 1))
    known = np.zeros(len(keys), bool)
    for direction in [keys, heads * graph.n_nodes + tails] if net else [keys]:
        arcs = np.searchsorted(arc_keys, direction)
        found = np.append(arc_keys, -1)[arcs] == direction
        (np.maximum if argument == "minimum" else np.minimum).at(result, arcs[found], values[found])
        known |= found
    refuse(~known, ", but that arc does not exist in the graph; leave it out")
    return result


def _listed(graph: Graph, limit: Any, argument: str, arc_keys: Keys) -> tuple[Keys, Floats]:
    if isinstance(limit, str):
        if limit not in graph.edge_data:
            raise ValueError(
                f"{argument}={limit!r} is not in edge_data, which has {list(graph.edge_data)}"
            )
        return arc_keys, graph.edge_data[limit].data
    if is_one_number(limit):
        return arc_keys, np.full(len(arc_keys), as_floats(limit, argument))
    if sparse.issparse(limit):  # first, since a DOK matrix is a dict too
        return _from_sparse(graph, limit, argument)
    if isinstance(limit, Mapping):
        return _from_dict(graph, limit, argument)
    raise ValueError(
        f"{argument} must be a number, a {{(tail, head): limit}} dict, a sparse matrix whose "
        f"stored entries are the limits, or a key of edge_data, not {reprlib.repr(limit)}"
    )


def _from_dict(graph: Graph, pairs: Mapping[Any, Any], argument: str) -> tuple[Keys, Floats]:
    for pair, value in pairs.items():
        if not isinstance(pair, tuple) or len(pair) != 2:
            raise ValueError(f"{argument}: each key must be a pair of labels, not {pair!r}")
        if not is_one_number(value):
            raise ValueError(
                f"{argument} on {pair[0]!r} -> {pair[1]!r} must be a number, not {value!r}"
            )
    if not pairs:
        return np.empty(0, np.int64), np.empty(0)
    tails, heads = (graph.nodes.find(list(ends)) for ends in zip(*pairs, strict=True))
    if (unknown := (tails < 0) | (heads < 0)).any():
        index = int(unknown.argmax())
        tail, head = list(pairs)[index]
        label = tail if tails[index] < 0 else head
        raise ValueError(
            f"{argument} on {tail!r} -> {head!r}: {label!r} is not a node of the graph; "
            + graph.nodes.explain_unknown(label)
        )
    keys = tails.astype(np.int64) * graph.n_nodes + heads
    return keys, as_floats(list(pairs.values()), argument)


def _from_sparse(graph: Graph, matrix: Any, argument: str) -> tuple[Keys, Floats]:
    """Repeated entries add up, as everywhere in SciPy."""
    _check_shape(graph, matrix.shape, argument)
    keys, values = stored_entries(matrix, argument)
    keys, entry = np.unique(keys, return_inverse=True)
    return keys, np.bincount(entry, values, len(keys)).astype(float, copy=False)


def _from_table(graph: Graph, table: Any, argument: str) -> tuple[Keys, Floats]:
    """A dense matrix, or a data frame, which may name some nodes in an order of its own."""
    values = as_floats(table, argument)
    rows, columns = (
        named_nodes(graph.nodes, getattr(table, axis, None)) for axis in ("index", "columns")
    )
    if rows is None or columns is None:
        _check_shape(graph, values.shape, argument)
    down, across = np.nonzero(values)
    tails = down if rows is None else rows[down]
    heads = across if columns is None else columns[across]
    return tails.astype(np.int64) * graph.n_nodes + heads, values[down, across]


def _check_shape(graph: Graph, shape: tuple[int, ...], argument: str) -> None:
    if shape != (graph.n_nodes, graph.n_nodes):
        raise ValueError(
            f"{argument} must have a row and a column for each of the graph's {graph.n_nodes} "
            f"nodes, but its shape is {shape}"
        )


def checked_demand(graph: Graph, demand: Any) -> sparse.csr_array:
    """The volumes that travel: no zeros, and nothing on the diagonal."""
    if sparse.issparse(demand):
        keys, volumes = _from_sparse(graph, demand, "demand")
    elif isinstance(demand, Mapping):
        keys, volumes = _from_dict(graph, demand, "demand")
    else:
        keys, volumes = _from_table(graph, demand, "demand")
    if (bad := first_invalid(volumes)) is not None:
        origin, destination = pair_at(graph, keys[bad])
        raise ValueError(
            f"demand from {origin!r} to {destination!r} is {volumes[bad]:g}: it must be finite "
            "and not negative"
        )
    origins, destinations = np.divmod(keys, max(graph.n_nodes, 1))
    travels = (volumes > 0) & (origins != destinations)
    pairs = origins[travels], destinations[travels]
    return sparse.csr_array((volumes[travels], pairs), shape=(graph.n_nodes, graph.n_nodes))
