"""The paper's Table II and Fig. 6: the bytes that an iteration moves, modelled and measured."""

from collections.abc import Iterator
from dataclasses import dataclass

from . import figures
from .lab import Graph, Lab
from .process import MIB
from .table import Table

VALUE, ID = 8, 4  # the paper's Ba and Bv
INTERVALS = 16


@dataclass(frozen=True)
class Model:
    """Table II, as bytes read plus written. Resident is BM / 2nBa, which is Q / P."""

    n: float
    m: float
    edge: float  # Be
    d: float

    def mpu(self, resident: float) -> float:
        hubs = self.m * (1 - resident) ** 2 * (VALUE + ID) / self.d
        return self.m * self.edge + 2 * (hubs + (1 - resident) * self.n * VALUE)

    def turbograph(self, resident: float) -> float:
        return self.m * self.edge + self.n * VALUE * (1 / resident + 2)


def _measured(lab: Lab, graph: Graph) -> Table:
    dataset = lab.reshard(graph, INTERVALS)
    info, (_, got) = lab.info(dataset), lab.probe("traffic", dataset)
    model = Model(info["vertices"], info["edges"], info["edge_bytes"] / info["edges"], got["d"][0])
    table = Table(
        f"Table II: I/O of an iteration, {graph}",
        f"""MiB read plus written by one PageRank iteration at P = {INTERVALS}, with no sub-shard kept in
        memory. Q = 0 is DPU, and streaming SPU reads the {info["edge_bytes"] / MIB:.0f} MiB of edges alone.
        The models use this dataset's Be = {model.edge:.2f} and d = {model.d:.1f}. Table II assumes edges
        spread evenly over sub-shards, whereas nxpipe numbers busy sources first; it also leaves out degrees,
        and a second read of each interval on disk. The plan uses true sizes. Checked: the ten best ranks.""",
        ["Q / P", "TurboGraph-like model", "MPU model", "nxpipe plan", "measured", "of which written"],
    )
    for q, read, written, planned in zip(got["q"], got["read"], got["written"], got["planned"], strict=True):
        resident = q / INTERVALS
        rival = model.turbograph(resident) / MIB if q else "inf"  # JSON has no such number.
        sizes = model.mpu(resident), planned, read + written, written
        table.add(resident, rival, *(size / MIB for size in sizes))
    return figures.lines(table, lab.figures / f"table2-{graph.kind}.svg", "MiB", table.columns[1:5])


def traffic(lab: Lab) -> Iterator[Table]:
    measured = {graph: _measured(lab, graph) for graph in (lab.rmat, lab.uniform)}
    yield from measured.values()
    table = Table(
        "Fig. 6: I/O of MPU over that of the TurboGraph-like model",
        """Below 1, MPU moves less. The first series is the paper's own, from its figures for Yahoo-web. The
        others divide the measured bytes above by the TurboGraph-like model.""",
        ["Q / P", "Yahoo-web, modelled", *(f"{graph}, measured" for graph in measured)],
    )
    yahoo = Model(n=7.2e8, m=6.63e9, edge=4, d=15)
    for rows in zip(*(each.rows[1:] for each in measured.values()), strict=True):
        resident = float(rows[0][0])
        ratios = (float(ours) / float(rival) for _, rival, _, _, ours, _ in rows)
        table.add(resident, yahoo.mpu(resident) / yahoo.turbograph(resident), *ratios)
    yield figures.lines(table, lab.figures / "fig6-io-ratio.svg", "ratio of bytes")
