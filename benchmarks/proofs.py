"""Compares answers and proofs with Gecode's, on random models that set off each rewrite of the compiler.

The tests run the first few seeds. Each fault is printed with its model, and makes the exit status 1.
"""

import argparse
import sys
from pathlib import Path

from common import print_table

sys.path.insert(0, str(Path(__file__).resolve().parent.parent / "tests" / "support"))
from rewrite_trials import TRIALS, run_trial  # noqa: E402


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--models", type=int, default=20_000, help="in all (default: 20000)")
    parser.add_argument("--first-seed", type=int, default=0)
    parser.add_argument("--rewrites", nargs="+", default=list(TRIALS), choices=TRIALS, metavar="NAME")
    options = parser.parse_args()
    count, table = -(-options.models // len(options.rewrites)), []
    for name in options.rewrites:
        outcomes = []
        for seed in range(options.first_seed, options.first_seed + count):
            try:
                outcomes.append(run_trial(name, seed))
            except Exception as fault:
                print(f"{name}, seed {seed}: {type(fault).__name__}: {fault}", file=sys.stderr)
        solvable, proved = (sum(outcome[column] for outcome in outcomes) for column in range(2))
        table.append([name, count, solvable, proved, count - len(outcomes)])
    print_table(["Rewrite", "Models", "With a solution", "Proved", "Faults"], table)
    return any(row[-1] for row in table)


if __name__ == "__main__":
    sys.exit(main())
