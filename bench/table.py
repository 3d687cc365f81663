"""What a section reports."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field

from .process import MIB, Absent, Sample

Cell = str | int | float


@dataclass(frozen=True)
class Target:
    bound: float
    at_most: bool = False

    def cells(self, value: float, lower_bound: bool = False) -> list[Cell]:
        met = value <= self.bound if self.at_most else value >= self.bound
        verdict = "met" if met else "undecided" if lower_bound else "**missed**"
        return [f"{'≤' if self.at_most else '≥'} {self.bound:g}", verdict]


def at_most(bound: float) -> Target:
    return Target(bound, at_most=True)


def show(cell: Cell) -> str:
    if isinstance(cell, str):
        return cell
    return f"{cell:,.0f}" if isinstance(cell, int) or cell >= 100 else f"{cell:#.3g}"


@dataclass
class Table:
    title: str
    method: str
    columns: list[str] = field(default_factory=lambda: ["", "seconds", "peak MiB", "ratio", "target", ""])
    rows: list[list[Cell]] = field(default_factory=list)

    def add(self, *cells: Cell) -> None:
        self.rows.append([*cells, *[""] * (len(self.columns) - len(cells))])

    def time(self, name: str, run: Sample, base: Sample | None = None, target: Target | None = None) -> None:
        """Adds a run, with its time as a multiple of base's."""
        cells: list[Cell] = [name, f"over {run.seconds:g} s" if run.over else run.seconds, run.peak // MIB]
        if base:
            ratio = run.seconds / base.seconds
            cells.append(f"over {show(ratio)}" if run.over else ratio)
            cells += target.cells(ratio, run.over) if target else []
        self.add(*cells)

    @contextmanager
    def peer(self, name: str) -> Iterator[str]:
        """Adds a row that says so if the peer turns out to be absent."""
        try:
            yield name
        except Absent as absence:
            self.add(name, str(absence))

    def markdown(self) -> str:
        lines = [self.columns, ["---"] * len(self.columns), *([show(c) for c in row] for row in self.rows)]
        body = "\n".join(f"| {' | '.join(line)} |" for line in lines)
        return f"### {self.title}\n\n{body}\n\n{' '.join(self.method.split())}\n"
