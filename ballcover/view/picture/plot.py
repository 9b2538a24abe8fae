"""A run's history as a plot: the best size against time and against iterations."""

import io
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING

from ballcover.base.errors import InputError, import_extra
from ballcover.formats.output import PathLike, check_writable, write_whole

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

    from ballcover.base.stopping import Progress

SUFFIXES = (".png", ".svg", ".pdf", ".jpg", ".jpeg")
LOG_AXIS_RATIO = 30  # a run whose end is this many times its start is drawn on a logarithmic axis


def check_plot(path: PathLike) -> None:
    """Refuse, before any work, a plot that could not be drawn or written."""
    if Path(path).suffix.lower() not in SUFFIXES:
        raise InputError(f"{path}: not a plot format; end the name in {', '.join(SUFFIXES)}")
    check_writable(path)
    import_extra("matplotlib", "plot", "--plot")


def draw_history(
    path: PathLike,
    history: "Sequence[Progress]",
    greedy_size: float | None = None,
    lower_bound: float | None = None,
    label: str = "balls",
) -> None:
    """Write the plot. With the label "cost", the covers' costs are drawn in place of their sizes."""
    check_plot(path)
    content = io.BytesIO()
    history_figure(history, greedy_size, lower_bound, label).savefig(content, format=Path(path).suffix[1:].lower())
    write_whole(path, content.getvalue())


def history_figure(
    history: "Sequence[Progress]", greedy_size: float | None, lower_bound: float | None, label: str
) -> "Figure":
    # A bare Figure needs no display, and leaves the caller's pyplot state alone.
    from matplotlib.figure import Figure
    from matplotlib.layout_engine import ConstrainedLayoutEngine

    below_legend = ConstrainedLayoutEngine(rect=(0, 0, 1, 0.91))  # matplotlib 3.6 makes no room for one by itself
    figure = Figure(figsize=(9, 3.6), dpi=120, layout=below_legend)
    by_time, by_iterations = figure.subplots(1, 2, sharey=True)
    values = [entry.cost if label == "cost" else entry.size for entry in history]
    _draw_steps(by_time, "seconds", [entry.seconds for entry in history], values)
    _draw_steps(by_iterations, "iterations", [entry.iterations for entry in history], values)
    for axes in (by_time, by_iterations):
        if greedy_size is not None:
            axes.axhline(greedy_size, color="#d9822b", linestyle="--", label=f"greedy: {greedy_size:,.10g}")
        if lower_bound is not None:
            axes.axhline(lower_bound, color="#2a9d6f", linestyle=":", label=f"lower bound: {lower_bound:,.6g}")
    by_time.set_ylabel(label)
    if all(float(value).is_integer() for value in values):
        by_time.yaxis.get_major_locator().set_params(integer=True, min_n_ticks=1)
    handles, names = by_time.get_legend_handles_labels()
    figure.legend(handles, names, loc="upper center", ncols=3, frameon=False)
    return figure


def _draw_steps(axes: "Axes", unit: str, places: Sequence[float], values: Sequence[float]) -> None:
    if values:
        name = f"best: {values[-1]:,.10g}"
        axes.step(places, values, where="post", color="#2b6cb0", linewidth=2, marker="o", markevery=[-1], label=name)
        if places[0] > 0 and places[-1] >= LOG_AXIS_RATIO * places[0]:
            axes.set_xscale("log")
    axes.set_xlabel(unit)
    axes.grid(color="0.92")
    axes.spines[["top", "right"]].set_visible(False)
