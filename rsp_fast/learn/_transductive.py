"""What estimators share when their result exists only for the nodes that they were fitted on."""

from __future__ import annotations

import hashlib
from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray
from sklearn.base import BaseEstimator, ClassifierMixin
from sklearn.utils.multiclass import check_classification_targets
from sklearn.utils.validation import check_is_fitted, column_or_1d

from .._errors import warn
from .._graph import Graph, as_graph
from .._graph.frames import named_nodes

UNLABELLED = -1
# NumPy turns the -1 in a list of names into text.
_MARKS = (UNLABELLED, "-1", "-1.0")


class GraphEstimator(BaseEstimator):
    """It keeps a digest of the graph, not the graph, so that a pickle stays small."""

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        tags.input_tags.pairwise = tags.input_tags.sparse = tags.input_tags.positive_only = True
        return tags

    def _remember(self, graph: Graph) -> None:
        self._digest = _digest(graph)
        self.n_features_in_ = graph.n_nodes

    def _require_same(self, graph: Any) -> None:
        check_is_fitted(self)
        if _digest(as_graph(graph)) != self._digest:
            raise ValueError(
                f"{type(self).__name__} knows only the graph that it was fitted on; "
                "fit it on a graph that includes the new nodes"
            )


class GraphClassifier(ClassifierMixin, GraphEstimator):
    transduction_: NDArray[Any]

    def predict(self, graph: Any) -> NDArray[Any]:
        """``transduction_``. Any graph but the fitted one is a ``ValueError``."""
        self._require_same(graph)
        return self.transduction_.copy()


class Targets:
    """Checked classes. ``codes`` has each node's index into ``classes``, or -1."""

    def __init__(self, y: Any, n_nodes: int) -> None:
        if y is None:
            raise ValueError("a classifier requires y to be passed, but the target y is None")
        self._given = column_or_1d(y, warn=True)
        if len(self._given) != n_nodes:
            raise ValueError(
                f"y must have one class for each of the {n_nodes:,} nodes, with -1 where it is "
                f"unknown, but has {len(self._given):,}"
            )
        values = self._given.tolist()
        if np.ma.is_masked(y) or any(map(_is_missing, values)):
            raise ValueError(
                "y contains None, NaN, inf or masked entries; mark an unlabelled node with -1"
            )
        self.known = np.array([value not in _MARKS for value in values], bool)
        if not self.known.any():
            raise ValueError("y has no labelled node: every entry is -1")
        given = self._given[self.known].tolist()
        if len({isinstance(value, str) for value in given}) > 1:
            raise ValueError("y mixes names and numbers; give all classes as one or the other")
        check_classification_targets(np.array(given))
        self.codes = np.full(n_nodes, UNLABELLED)
        self.classes, self.codes[self.known] = np.unique(
            self._given[self.known], return_inverse=True
        )

    @classmethod
    def on(cls, graph: Graph, y: Any) -> Targets:
        """Also from a dict or a pandas series of classes by node."""
        if isinstance(y, Mapping):
            nodes, classes = graph._positions(list(y), "y"), list(y.values())
        elif (named := named_nodes(graph.nodes, getattr(y, "index", None))) is not None:
            nodes, classes = named, column_or_1d(y, warn=True).tolist()
        else:
            return cls(y, graph.n_nodes)
        values = [UNLABELLED] * graph.n_nodes
        for node, value in zip(nodes, classes, strict=True):
            values[node] = value
        return cls(values, graph.n_nodes)

    def transduction(self, codes: NDArray[np.intp]) -> NDArray[Any]:
        """Given classes are kept, and so is the mark of a node whose code is still -1."""
        result, found = self._given.copy(), ~self.known & (codes != UNLABELLED)
        result[found] = self.classes[codes[found]]
        if n_left := np.count_nonzero(~self.known & ~found):
            warn(
                f"{n_left:,} of {len(codes):,} nodes cannot reach a labelled node and stay -1; "
                "label a node in each component, or use graph.largest_component()"
            )
        return result


def _is_missing(value: Any) -> bool:
    try:
        return value is None or value != value or value in (np.inf, -np.inf)
    except TypeError:  # pandas.NA has no truth value
        return True


def _digest(graph: Graph) -> bytes:
    """Pickled estimators hold it, so it must not change."""
    digest, affinity = hashlib.sha256(), graph.affinity
    for part in (affinity.indptr, affinity.indices, affinity.data, graph.cost.data):
        digest.update(np.ascontiguousarray(part, np.float64).data)
    return digest.digest()
