"""Draws a table as a small SVG. Its first column is the x axis, and the named ones are series."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

import matplotlib as mpl
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from .table import Table, show

# Text stays text, and the same numbers give the same file.
mpl.rcParams.update({"svg.fonttype": "none", "svg.hashsalt": "nxpipe", "font.size": 9})


def _column(table: Table, name: str) -> list[float]:
    return [float(row[table.columns.index(name)]) for row in table.rows]


@contextmanager
def _axes(table: Table, path: Path, unit: str) -> Iterator[Axes]:
    figure = Figure(figsize=(6.4, 3.4), layout="constrained")
    axes = figure.add_subplot(title=table.title, xlabel=table.columns[0], ylabel=unit)
    axes.spines[["top", "right"]].set_visible(False)
    yield axes
    series = len(axes.get_legend_handles_labels()[1])
    figure.legend(loc="outside lower center", ncols=series if series < 4 else 2, frameon=False)
    path.parent.mkdir(parents=True, exist_ok=True)
    figure.savefig(path, metadata={"Date": None, "Creator": None})


def bars(table: Table, path: Path, unit: str, series: Sequence[str] = ()) -> Table:
    series = series or table.columns[1:]
    with _axes(table, path, unit) as axes:
        groups, width = range(len(table.rows)), 0.8 / len(series)
        for i, name in enumerate(series):
            places = [group - 0.4 + (i + 0.5) * width for group in groups]
            axes.bar_label(axes.bar(places, _column(table, name), width, label=name), fmt=show, fontsize=8)
        axes.set_xticks(groups, [show(row[0]) for row in table.rows])
        axes.margins(y=0.1)
    return table


def lines(table: Table, path: Path, unit: str, series: Sequence[str] = (), log: str = "") -> Table:
    """Log names the axes that are logarithmic."""
    with _axes(table, path, unit) as axes:
        x = _column(table, table.columns[0])
        for name, marker in zip(series or table.columns[1:], "osDx^v", strict=False):
            axes.plot(x, _column(table, name), marker=marker, fillstyle="none", label=name)
        if "x" in log:
            axes.set_xscale("log")
        if "y" in log:
            axes.set_yscale("log")
            axes.yaxis.set_major_formatter("{x:g}")
        else:
            axes.set_ylim(0, 1.05 * axes.get_ylim()[1])
        axes.set_xticks(x, [f"{value:g}" for value in x])
        axes.set_xticks([], minor=True)
        axes.grid(axis="y", alpha=0.3)
    return table
