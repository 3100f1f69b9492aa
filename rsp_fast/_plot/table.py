"""Matrices as images, with sources down and targets across."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np

from .._errors import require
from . import style


def draw_entries(ax: Any, shown: np.ndarray, n_rows: int, n_columns: int) -> Any:
    """``shown`` is the matrix, or evenly spaced rows and columns of it."""
    colours = require("matplotlib", "plot").colormaps["viridis"].with_extremes(bad=style.FAINT)
    # A zero diagonal would use up most of the colours.
    norm = style.scale(shown[shown != 0] if len(shown) > style.MOST_NAMES else shown, log=False)
    extent = -0.5, n_columns - 0.5, n_rows - 0.5, -0.5
    aspect = "equal" if n_rows == n_columns else "auto"
    return ax.imshow(shown, cmap=colours, norm=norm, extent=extent, aspect=aspect)


def name_sides(ax: Any, sources: Sequence[Any] | None, targets: Sequence[Any] | None) -> None:
    ax.locator_params(integer=True, min_n_ticks=1)
    for axis, names, turn in ((ax.yaxis, sources, 0), (ax.xaxis, targets, 90)):
        if names is not None and len(names) <= style.MOST_NAMES:
            texts = [style.text_of(name) for name in names]
            axis.set_ticks(range(len(names)), texts, fontsize=7, rotation=turn)
    ax.set(xlabel="target", ylabel="source")
