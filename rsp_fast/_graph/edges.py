"""Arcs from a list of edges."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

import numpy as np

from . import checks
from .arcs import Arcs, Pattern
from .checks import Describe
from .labels import Labels, as_list, is_boolean
from .naming import as_collection, as_labels, number_ends
from .repeats import Listing, merge_repeats, take, warn_of_repeats
from .undirected import Pairs, both_directions, merge_edges


def arcs_from_edges(
    tails: Any,
    heads: Any,
    affinity: Any,
    cost: Any,
    *,
    directed: bool,
    nodes: Any,
    coded: bool = False,
    edge_data: Mapping[str, Any] | None = None,
    describe_edge: Describe | None = None,
    pairs: Pairs | None = None,
) -> tuple[Arcs, Labels]:
    """The work of ``Graph.from_edges``. The last four parameters are for readers.

    Parameters
    ----------
    coded : bool
        ``tails`` and ``heads`` are positions in ``nodes``, not labels.
    edge_data : mapping, optional
        Other columns, with one number (or nan) per edge.
    describe_edge : callable, optional
        Turns an edge's index into its place, such as ``"line 7"``, for messages.
    pairs : Pairs, optional
        Of the coded edges, if the reader has sorted them already.
    """
    if not is_boolean(directed):
        raise ValueError(f"directed must be True or False, got {directed!r}")
    place = describe_edge or "edge {}".format
    tails, heads, labels = _ends(tails, heads, nodes, coded, place)
    n, n_edges = len(labels), tails.size

    def describe(edge: int) -> str:
        return f"{place(edge)} ({labels[tails[edge]]!r} -> {labels[heads[edge]]!r})"

    affinities, costs, is_arc = _weights(affinity, cost, n_edges, describe)
    data = {name: _column(values, name, n_edges) for name, values in (edge_data or {}).items()}
    kept = slice(None) if is_arc is None else np.flatnonzero(is_arc)
    stated = [None if values is None else values[kept] for values in (affinities, costs)]
    if directed:
        merged = _one_way(tails[kept], heads[kept], n, *stated)
    else:
        if pairs is None or is_arc is not None:
            pairs = Pairs(tails[kept], heads[kept], n)
        merged = _both_ways(pairs, n, *stated)

    def as_listed(entries: Any) -> Any:
        """From places among the kept edges to places among all."""
        return entries if isinstance(kept, slice) else kept[entries]

    affinities, costs = _completed(
        merged, cost, lambda arc: describe(int(as_listed(merged.entries_of(arc))))
    )
    listing = merged.listing
    if n_repeats := int(listing.n_entries.sum()) - listing.n_entries.size:
        warn_of_repeats(
            n_repeats,
            describe(int(as_listed(listing.entry[np.argmax(listing.n_entries > 1)]))),
            affinities=listing.affinity is not None,
            costs=listing.cost is not None,
            edge_data=bool(data),
        )
    if data:
        entries = as_listed(merged.entries_of(slice(None)))
        data = {name: values[entries] for name, values in data.items()}
    symmetric = None if directed or callable(cost) else True
    return Arcs(merged.pattern, affinities, costs, data, symmetric), labels


class _Merged(NamedTuple):
    """Each arc once, with the values that were stated."""

    pattern: Pattern
    affinity: np.ndarray | None
    cost: np.ndarray | None
    listing: Listing
    entries_of: Callable[[int | slice], Any]  # the input entry that stands behind an arc


def _one_way(
    tails: np.ndarray, heads: np.ndarray, n: int,
    affinity: np.ndarray | None, cost: np.ndarray | None,
) -> _Merged:  # fmt: skip
    keys = np.multiply(tails, n, dtype=np.int64)
    keys += heads
    listing = merge_repeats(keys, affinity, cost)
    pattern = Pattern.from_keys(listing.keys, n)
    return _Merged(pattern, listing.affinity, listing.cost, listing, listing.entry.__getitem__)


def _both_ways(
    pairs: Pairs, n: int, affinity: np.ndarray | None, cost: np.ndarray | None
) -> _Merged:
    listing, opposite_entry = merge_edges(pairs, affinity, cost)
    pattern, edge, is_opposite = both_directions(listing.keys, n)

    def entries_of(arcs: int | slice) -> Any:
        edges = edge[arcs]
        if opposite_entry is listing.entry:
            return listing.entry[edges]
        return np.where(is_opposite[arcs], opposite_entry[edges], listing.entry[edges])

    affinity, cost = take(listing.affinity, edge), take(listing.cost, edge)
    return _Merged(pattern, affinity, cost, listing, entries_of)


def _completed(merged: _Merged, rule: Any, describe: Describe) -> tuple[np.ndarray, np.ndarray]:
    """Affinities and costs, with whichever was not stated derived from the other."""
    affinity, cost = merged.affinity, merged.cost
    if affinity is None:
        assert cost is not None
        return checks.reciprocal(cost, "cost", "affinity", describe), cost
    checks.check_affinities(affinity, lambda arc: f"{describe(arc)}, with its repeats,")
    return affinity, checks.costs_by_rule(rule, affinity, describe) if cost is None else cost


def _ends(
    tails: Any, heads: Any, nodes: Any, coded: bool, describe: Describe
) -> tuple[np.ndarray, np.ndarray, Labels]:
    """The position of each edge's two ends, and the labels."""
    tails, heads = as_collection(tails, "tails"), as_collection(heads, "heads")
    if len(tails) != len(heads):
        raise ValueError(
            f"tails and heads must have the same length, got {len(tails)} and {len(heads)}"
        )
    if nodes is None:
        return number_ends(tails, heads, describe)
    labels = as_labels(nodes)
    ends = []
    for argument, given in (("tails", tails), ("heads", heads)):
        positions = np.asarray(given) if coded else labels.find(given)
        if positions.size and not 0 <= positions.min() <= positions.max() < len(labels):
            edge = int(np.argmax((positions < 0) | (positions >= len(labels))))
            raise ValueError(
                f"{argument}: {as_list(given)[edge]!r} at {describe(edge)} is not in nodes, "
                "which must list every node"
            )
        ends.append(positions)
    return ends[0], ends[1], labels


def _weights(
    affinity: Any, cost: Any, n_edges: int, describe: Describe
) -> tuple[np.ndarray | None, np.ndarray | None, np.ndarray | None]:
    """The stated affinities and costs, checked, and the mask of arcs unless all edges are arcs."""
    lone_number = affinity is None and checks.is_scalar(cost) and not isinstance(cost, str)
    costs = _column(cost, "cost", n_edges) if lone_number or not checks.is_cost_rule(cost) else None
    if affinity is None and costs is not None:
        checks.check_costs_alone(costs, describe)
        return None, costs, None
    affinities = _column(1.0 if affinity is None else affinity, "affinity", n_edges)
    checks.check_affinities(affinities, describe)
    is_arc = None if affinities.all() else affinities > 0
    if costs is not None:
        checks.check_costs(costs if is_arc is None else np.where(is_arc, costs, 0.0), describe)
    return affinities, costs, is_arc


def _column(values: Any, argument: str, n_edges: int) -> np.ndarray:
    column = checks.as_floats(values, argument)
    if column.shape not in ((n_edges,), ()):
        raise ValueError(
            f"{argument} must have one value per edge, length {n_edges}, got shape {column.shape}"
        )
    return np.broadcast_to(column, n_edges)
