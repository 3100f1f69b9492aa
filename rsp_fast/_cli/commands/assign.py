"""``rsp-fast assign``"""

from __future__ import annotations

import math
import os
from argparse import Namespace

from scipy.sparse import csr_array

import rsp_fast as rsp

from ..._files.paths import naming
from ..messages import counted, say
from ..outputs import RASTER, TABLE, Output
from ..pictures import Picture
from ..reading import Input, given, refuse
from ..tables import write_arcs, write_nodes
from ..values import arc_limits, arc_rows


def run(args: Namespace) -> None:
    output, picture = Output(args, TABLE + RASTER), Picture(args)
    if args.capacity is None:
        refuse(args, ["tol", "max_iter"], "needs --capacity")
    if not args.raster:
        refuse(args, ["points"], "names places on a raster, and needs --raster")
    data = Input(args)
    graph = data.graph
    picture.place(data)
    trips = (
        _raster_demand(data, args.demand) if args.raster else rsp.read_demand(args.demand, graph)
    )
    demand = trips * args.scale
    capacity = arc_limits(data, args.capacity, "--capacity")
    data.nodes.notes.append(f"a demand of {demand.sum():,.10g} over {counted(demand.nnz, 'pair')}")
    data.announce()
    theta = data.theta()

    result = rsp.assign_demand(graph, theta, demand, capacity, **given(args, ["tol", "max_iter"]))
    summary, columns = f"total expected cost {result.expected_cost:.10g}", {"flow": result.flow}
    if capacity is not None:
        summary += f", iterations {result.n_iter}, duality gap {result.duality_gap:.3g}"
        columns["multiplier"] = result.multipliers
    say(summary)
    picture.flow(data, result.flow, "flow", theta)
    if output.suffix in RASTER:
        # Each visit to a cell either leaves it or ends there.
        arriving = demand.sum(axis=0) - demand.diagonal()
        write_nodes(output, graph, {"visits": result.flow.sum(axis=1) + arriving})
    else:
        write_arcs(output, graph, columns)


def _raster_demand(data: Input, path: str) -> csr_array:
    with naming(os.path.basename(path)):
        rows = arc_rows(data, path, "origin,destination,volume")
        for row, _, volume in rows:
            if not 0 <= volume < math.inf:
                raise row.error(f"the volume is {volume:g}; it must be finite and not negative")
    _, pairs, volumes = zip(*rows, strict=True)
    nodes = data.graph.nodes
    ends = tuple(nodes.find(labels) for labels in zip(*pairs, strict=True))
    return csr_array((volumes, ends), shape=(len(nodes), len(nodes)))
