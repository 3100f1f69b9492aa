"""The user's function from a distance to a weight."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import numpy as np

from ._graph.checks import as_floats, first_invalid

Proximity = Callable[[np.ndarray], Any]


def checked_proximity(proximity: Any) -> Proximity | None:
    if not (proximity is None or callable(proximity)):
        raise ValueError(
            "proximity must be a function of the distances, such as lambda d: np.exp(-d / 50), "
            f"not {proximity!r}"
        )
    return proximity


def proximities(proximity: Proximity, distances: np.ndarray) -> np.ndarray:
    """The function gets a copy of the distances, which it may overwrite."""
    try:
        with np.errstate(all="ignore"):  # the error below says more than NumPy's warning
            values = as_floats(proximity(distances.copy("K")), "the result of proximity")
        values = np.broadcast_to(values, distances.shape)
    except (TypeError, ValueError) as error:
        raise ValueError(
            f"proximity failed ({error}): it gets an array of distances and returns a value for "
            "each, so write it with NumPy functions"
        ) from error
    if (bad := first_invalid(values)) is not None:
        raise ValueError(
            f"proximity is {values.flat[bad]:g} at distance {distances.flat[bad]:g}: it must be "
            "finite and not negative"
        )
    return values
