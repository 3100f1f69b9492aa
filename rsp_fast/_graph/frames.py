"""When the index of a pandas object names nodes, and when it only counts rows."""

from __future__ import annotations

from typing import Any

import numpy as np

from .labels import Labels


def named_nodes(labels: Labels, index: Any) -> np.ndarray | None:
    """The node that each entry of a pandas index names, or None if entries go by position.

    An index names nodes if it holds their labels, each once. But pandas' default index counts rows,
    and the nodes 0 to n - 1 cannot be told from the numbers of rows that have been shuffled.
    """
    if not getattr(index, "is_unique", False) or type(index).__name__ == "RangeIndex":
        return None
    everyone = np.arange(len(labels))
    if np.array_equal(labels.find(everyone), everyone):
        return None
    nodes = labels.find(list(index))
    return nodes if (nodes >= 0).all() else None
