"""Solve one SPPRCLIB file with PathWyse, and print its optimum and solve time as JSON.

PathWyse (`pip install routepricer`) is GPL software, so it runs in a process of its own. This
script imports nothing of ours, and so also checks the files that we write with another reader.
"""

import json
import re
import sys
import time
from pathlib import Path

from routepricer import PWSolver


def numbers(text: str, section: str, count: int) -> list[int]:
    return [int(token) for token in text.split(section)[1].replace(":", " ").split()[:count]]


def main(path: str) -> None:
    text = Path(path).read_text()
    (size,), (capacity,) = numbers(text, "\nDIMENSION", 1), numbers(text, "\nCAPACITY", 1)
    costs = numbers(text, "\nEDGE_WEIGHT_SECTION", size * size)
    weights = numbers(text, "\nNODE_WEIGHT_SECTION", size)
    demands = numbers(text, "\nDEMAND_SECTION", 2 * size)[1::2]
    # A forbidden arc's cost would overflow PathWyse's 32-bit sums.
    forbidden = [int(cost) for cost in re.findall(r"forbidden arcs cost (\d+)", text)]

    solver = PWSolver()
    solver.createProblem()
    solver.setNumNodes(size + 1)  # The tour ends in a copy of the depot.
    solver.setDirected(True)
    solver.setCyclic(True)
    solver.setOrigin(0)
    solver.setDestination(size)
    solver.initProblem()
    load = solver.addResource("CAP")
    solver.setResBounds(load, 0, capacity)
    for tail in range(size):
        solver.setNodeCost(tail, weights[tail])
        solver.setResNodeConsumption(load, tail, demands[tail])
        for head in range(size):
            if tail != head and costs[tail * size + head] not in forbidden:
                solver.addArc(tail, head or size)
                solver.setArcCost(tail, head or size, costs[tail * size + head])
    solver.buildProblem()
    solver.setupAlgorithms()
    start = time.perf_counter()
    solver.solve()
    seconds = time.perf_counter() - start
    print("\n" + json.dumps({"objective": solver.getSolutionObjective(0), "seconds": seconds}))


if __name__ == "__main__":
    main(sys.argv[1])
