"""The look that all plots share."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ecgtem_sim.arrays import Floats

INK = "#1c2430"
BLUE = "#0b63b6"
ORANGE = "#d9590b"
GREEN = "#12713a"
RED = "#b3261e"
GREY = "#8a94a3"
_MOST_POINTS = 6000


def new_figure(
    rows: int = 1, columns: int = 1, height_in: float = 3.0, share_x: bool = False
) -> tuple[Figure, list[Axes]]:
    """A page-wide figure and its axes, row by row. It needs no display and no pyplot."""
    figure = Figure(figsize=(9.0, height_in), layout="constrained")
    axes = list(figure.subplots(rows, columns, sharex=share_x, squeeze=False).ravel())
    for each in axes:
        each.grid(color="#eceff3")
        each.set_axisbelow(True)
        each.spines[["top", "right"]].set_visible(False)
    return figure, axes


def as_text(label: str) -> str:
    """A user's label, which matplotlib must not read as mathematics."""
    return label.replace("$", r"\$")


def envelope_indices(values: Floats) -> np.ndarray:
    """Which points of a long trace to draw so that it keeps every peak."""
    if len(values) <= _MOST_POINTS:
        return np.arange(len(values))
    width = len(values) // (_MOST_POINTS // 2)
    bins = values[: len(values) // width * width].reshape(-1, width)
    starts = width * np.arange(len(bins))
    return np.sort(np.concatenate([starts + bins.argmin(axis=1), starts + bins.argmax(axis=1)]))
