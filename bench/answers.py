"""Reads results and compares them."""

from pathlib import Path

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from .lab import Lab
from .process import Sample, Word, require

Ints = NDArray[np.int64]
Floats = NDArray[np.float64]


def integers(result: Path, name: str) -> Ints:
    """Returns a column, with -1 for null."""
    column = pa.ipc.open_file(result).read_all()[name]
    return np.asarray(column.cast(pa.int64()).fill_null(-1), np.int64)


def ranks(result: Path) -> Floats:
    return np.asarray(pa.ipc.open_file(result).read_all()["pagerank"], np.float64)


def require_close(who: str, got: Floats, want: Floats, tolerance: float) -> None:
    require(got.shape == want.shape, f"{who} has {len(got)} ranks, not {len(want)}")
    error = np.abs(got - want).sum() / want.sum()
    require(error <= tolerance, f"the ranks of {who} are off by a relative {error:.2g} in L1")


def require_same(what: str, *runs: Sample) -> None:
    require(len({run.output for run in runs}) == 1, f"{what}: the results are not the same bytes")


def _rival(lab: Lab, dataset: Path, variant: str, iterations: int, *flags: Word) -> tuple[Sample, Floats]:
    path = lab.scratch / "ranks.f64"
    sample, _ = lab.probe(
        "pagerank", dataset, "-variant", variant, "-iterations", iterations, "-o", path, *flags
    )
    return sample, np.fromfile(path)


def rival(lab: Lab, dataset: Path, variant: str, iterations: int, result: Path, *flags: Word) -> Sample:
    """Times a variant of PageRank, whose every rank must agree with the engine's result."""
    sample, got = _rival(lab, dataset, variant, iterations, *flags)
    require_close(variant, got, ranks(result), 1e-9)
    return sample


def leaky_ranks(lab: Lab, dataset: Path, iterations: int) -> Floats:
    """Returns ranks that start at 1 and lose what reaches a dead end. Isolated vertices leave them alone."""
    _, values = _rival(lab, dataset, "signals", iterations, "-leak", "-repeats", 1)
    return values * len(values)
