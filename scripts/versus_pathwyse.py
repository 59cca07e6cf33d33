"""Time our default pricer and PathWyse on the same SPPRCLIB files, one after the other."""

import argparse
import json
import statistics
import subprocess
import sys
from pathlib import Path

import pricing

PEER = Path(__file__).with_name("pathwyse_peer.py")


def peer(python: str, file: Path, limit: float) -> dict[str, float] | None:
    """PathWyse's answer, or None if it takes longer than `limit`."""
    try:
        done = subprocess.run(
            [python, PEER, file], capture_output=True, text=True, timeout=limit + 1, check=True
        )
    except subprocess.TimeoutExpired:
        return None
    answer = json.loads(done.stdout.splitlines()[-1])
    return answer if answer["seconds"] <= limit else None


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("files", nargs="+", type=Path)
    parser.add_argument("--python", default=sys.executable, help="a Python that has routepricer")
    parser.add_argument("--time-limit", type=float, default=20)
    arguments = parser.parse_args()
    ours, theirs, disagreements = [], [], 0
    for file in arguments.files:
        answer = peer(arguments.python, file, arguments.time_limit)
        if answer is None:
            print(f"{file.name:28} PathWyse did not finish", flush=True)
            continue
        result = pricing.solve(file)
        ours.append(result.seconds)
        theirs.append(answer["seconds"])
        agree = result.objective == answer["objective"]
        disagreements += not agree
        verdict = "" if agree else f"  PathWyse says {answer['objective']}"
        times = f"ours {ours[-1]:7.4f} s  PathWyse {theirs[-1]:7.3f} s"
        print(f"{file.name:28} {result.objective:10.0f}  {times}{verdict}", flush=True)
    if ours:
        mine, other = map(statistics.geometric_mean, (ours, theirs))
        print(
            f"{len(ours)} files: ours {mine:.4f} s, theirs {other:.3f} s, {other / mine:.0f} times"
        )
    return 1 if disagreements else 0


if __name__ == "__main__":
    sys.exit(main())
