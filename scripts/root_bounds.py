"""Print our root bounds under the GSEC and GCI presets beside the paper's, as a Markdown table.

The paper is Jepsen, Petersen and Spoorendonk (2008); pass a text extract that holds its Table 1.
"""

import argparse
import re
import statistics
from pathlib import Path

import pricing

TABLE_ROW = re.compile(
    r"^(\w-n[\w-]+)\s+\S+\s+(-\d+)\s+\S+\s+(-\d+)\s+\S+\s+-\d+\s+(-\d+)\s*$", re.M
)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("paper", type=Path)
    parser.add_argument("folder", type=Path, help="the SPPRCLIB files")
    parser.add_argument("--time-limit", type=float, default=60)
    arguments = parser.parse_args()
    print("| File | GSEC | paper | GCI | paper | Optimum |\n|---|--:|--:|--:|--:|--:|")
    closed = []
    for name, gsec, gci, optimum in TABLE_ROW.findall(arguments.paper.read_text()):
        results = [
            pricing.solve(
                arguments.folder / f"{name}.sppcc",
                pricing.BacPricer(preset, root_only=True),
                time_limit=arguments.time_limit,
            )
            for preset in ("GSEC", "GCI")
        ]
        bounds = [result.statistics["root_bound"] for result in results]
        unfinished = [result.status == "time_limit" for result in results]
        cells = [f"{bound:.0f}{'*' * late}" for bound, late in zip(bounds, unfinished, strict=True)]
        print(f"| {name} | {cells[0]} | {gsec} | {cells[1]} | {gci} | {optimum} |", flush=True)
        if not any(unfinished) and int(optimum) - bounds[0] > 1:
            closed.append((bounds[1] - bounds[0]) / (int(optimum) - bounds[0]))
    print(f"\nGCI closes {statistics.mean(closed):.0%} of the GSEC gap on {len(closed)} files.")


if __name__ == "__main__":
    main()
