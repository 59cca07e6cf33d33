"""What a checkpoint holds, and what one of each search must come to hold."""

from cvrp_bcp.checkpoints import format
from cvrp_bcp.engine.packing import unpack


def saved_nodes(file):
    saved = format.decode(file.read_bytes()).search
    return [(n.depth, unpack(n.lp), unpack(n.domain)) for n in saved.nodes] if saved else []


def contents(file):
    """What its nodes have in them."""
    found = set()
    for depth, lp, domain in saved_nodes(file):
        found |= {*lp["rows"], *(name for name in domain if domain[name] is not None)}
        found |= {"child"} if depth else set()
        found |= {"before"} if lp["rounds"] and lp["rounds"]["before"] else set()
    return found


HELD = {
    "default": {"arcs"},
    "branching": {"child"},
    "labels": {"child", "rank1", "windows", "memory"},
    "roll-backs": {"before"},
    "pools": {"enumerated", "pair"},
    "elementary": {"child"},
    "time": {"enumerated"},
    "paths": {"link", "one_path"},
    "layers": {"border"},
    "arborescences": {"subset"},
}
