"""Record a search's tree, and replay it on any number of workers. The results are estimates.

A node takes as long as it did, plus the cost of packing, sending and unpacking it. It is ready when
its parent ends. The replay leaves out the help of idle workers, and it takes the tree as fixed,
whereas more workers open some nodes that a better incumbent would have pruned.
"""

import argparse
import heapq
import time
from dataclasses import dataclass, field

import cvrp_bcp
from cvrp_bcp.engine.node_codec import NodeCodec
from cvrp_bcp.engine.node_processor import NodeProcessor
from cvrp_bcp.experiments.suite import collect
from cvrp_bcp.options import switched_off
from cvrp_bcp.run import Run

LATENCY = 0.01
BYTES_PER_SECOND = 100e6
"""Of a message through the scheduler, which carries one at a time."""


@dataclass(order=True)
class Record:
    bound: float
    size: int = 0
    seconds: float = 0.0
    """Zero for a node that was pruned while it waited."""
    packing: float = 0.0
    children: list = field(default_factory=list, compare=False)


def record(path, **options):
    """The result, and all nodes with the root first."""
    search, process, records, codec = Run.search, NodeProcessor.process, {}, []

    def record_of(node):
        if id(node) not in records:
            start, packed = time.perf_counter(), codec[0].pack(node)
            codec[1].unpack(packed)
            size, packing = len(packed.lp) + len(packed.domain), time.perf_counter() - start
            records[id(node)] = node, Record(node.bound, size, packing=packing)
        return records[id(node)][1]

    def searching(run, master):
        codec.extend([NodeCodec(master), NodeCodec(master)])
        search(run, master)

    def processing(processor, node, on_bound):
        own, start = record_of(node), time.perf_counter()
        try:
            outcome = process(processor, node, on_bound)
        finally:
            own.seconds = time.perf_counter() - start
        own.children = [record_of(child) for child in outcome.children]
        return outcome

    Run.search, NodeProcessor.process = searching, processing
    try:
        return cvrp_bcp.solve(path, **options), [own for _, own in records.values()]
    finally:
        Run.search, NodeProcessor.process = search, process


def replay(root, workers):
    """The seconds until the last node ends."""
    waiting, running, now, line_free = [root], [], 0.0, 0.0
    while waiting or running:
        while waiting and len(running) < workers:
            node = heapq.heappop(waiting)
            # It has come to the coordinator, and now goes out again.
            line_free = max(line_free, now) + 2 * node.size / BYTES_PER_SECOND
            heapq.heappush(running, (line_free + 2 * LATENCY + node.packing + node.seconds, node))
        now, node = heapq.heappop(running)
        for child in node.children:
            if child.seconds:
                heapq.heappush(waiting, child)
    return now


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("paths", nargs="+", help="files or suites")
    parser.add_argument("--off", default="", help="techniques to turn off")
    parser.add_argument("--time-limit", type=float, help="replay the tree as far as it gets")
    arguments = parser.parse_args()
    options = switched_off(filter(None, arguments.off.split(",")))
    for case in collect(arguments.paths):
        result, nodes = record(case.path, time_limit=arguments.time_limit, **case.rules, **options)
        if not nodes:
            print(f"{case.path.name}: no master ran")
            continue
        alone = result.seconds - sum(node.packing for node in nodes)
        before = alone - sum(node.seconds for node in nodes)
        gains = [f"{alone / (before + replay(nodes[0], n)):.1f} on {n}" for n in (2, 16, 128)]
        sizes = [node.size / 1000 for node in nodes]
        print(
            f"{case.path.name}: {result.status}, {result.nodes} nodes, {alone:.0f} s, of which "
            f"{before + nodes[0].seconds:.1f} s until the root ends; {sum(sizes) / len(sizes):.0f} "
            f"kB per node, {max(sizes):.0f} at most; estimated gains: {', '.join(gains)}",
            flush=True,
        )


if __name__ == "__main__":
    main()
