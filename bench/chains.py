"""The section on graphs of great diameter, whose answers are known by construction."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial

import numpy as np
import pyarrow as pa
from pyarrow import csv

from .answers import Ints, integers
from .lab import Lab
from .process import MIB, measure, require
from .table import Table, at_most

CYCLE = 4


@dataclass(frozen=True)
class Chain:
    """A weakly connected graph that can all be reached from vertex 0."""

    name: str
    src: Ints
    dst: Ints
    hops: Ints
    strong: int  # each run of this many vertices is a strong component


def _chains(scale: int) -> Iterator[Chain]:
    n, side = 1 << scale, 1 << scale // 2
    v = np.arange(n, dtype=np.int64)
    yield Chain("path", v[:-1], v[1:], v, 1)
    yield Chain("ring", v, (v + 1) % n, v, n)
    left, upper = v[v % side < side - 1], v[:-side]
    yield Chain("grid", np.r_[left, upper], np.r_[left + 1, upper + side], v // side + v % side, 1)
    last = v[CYCLE - 1 :: CYCLE]
    yield Chain(f"chain of {CYCLE}-cycles", np.r_[v[:-1], last], np.r_[v[1:], last - (CYCLE - 1)], v, CYCLE)


def chains(lab: Lab) -> Table:
    table = Table(
        f"Long chains, 2^{lab.chain_scale} vertices",
        """The whole command, from text to a written result. Ids and rows are shuffled. Checked: every
        vertex's value, against what the construction implies.""",
        ["", "seconds", "peak MiB", "target", ""],
    )
    text, result, random = lab.scratch / "chain.txt", lab.scratch / "chain.arrow", np.random.default_rng(1)
    for chain in _chains(lab.chain_scale):
        ids, rows = random.permutation(len(chain.hops)), random.permutation(len(chain.src))
        edges = pa.table({"src": ids[chain.src[rows]], "dst": ids[chain.dst[rows]]})
        csv.write_csv(edges, text, csv.WriteOptions(include_header=False, delimiter=" "))
        smallest = ids.reshape(-1, chain.strong).min(axis=1).repeat(chain.strong)
        for algorithm, want in {"bfs": chain.hops, "wcc": np.zeros_like(ids), "scc": smallest}.items():
            source = ["--source", str(ids[0])] if algorithm == "bfs" else []
            run = lab.median(partial(measure, *lab.command("run", algorithm, text, "-o", result, *source)))
            name = f"{chain.name}: {algorithm}"
            require(np.array_equal(integers(result, algorithm)[ids], want), f"{name} is wrong")
            table.add(name, run.seconds, run.peak // MIB, *at_most(5).cells(run.seconds))
    return table
