"""Checks answers, proofs and bounds on random models.

Those that set off each rewrite of the compiler are compared with Gecode. The bounds from LPs, cuts and loads are
compared with brute force, on models that include badly scaled rows. The tests run the first few seeds. Each fault is
printed with its model, and makes the exit status 1.
"""

import argparse
import sys
from collections.abc import Callable
from functools import partial
from pathlib import Path

from common import print_table

sys.path.insert(0, str(Path(__file__).resolve().parent.parent / "tests" / "support"))
import amount_models  # noqa: E402
import linear_models  # noqa: E402
from rewrite_trials import TRIALS, run_trial  # noqa: E402


def check_rewrite(name: str, seed: int) -> bool:
    return bool(run_trial(name, seed)[1])


def check_lp(family: Callable, seed: int) -> bool:
    return bool(linear_models.check_bound(linear_models.draw(family, seed), seed))


def check_loads(family: Callable, seed: int) -> bool:
    return bool(linear_models.check_loads(linear_models.draw(family, seed)))


def check_amounts(check: Callable, family: Callable, seed: int) -> bool:
    return bool(check(amount_models.draw(family, seed), seed))


# Each check raises at a fault, and says whether the solver made the claim that it is about.
REWRITES = {name: partial(check_rewrite, name) for name in TRIALS}
BOUNDS = {f"lp_{family.__name__}": partial(check_lp, family) for family in linear_models.FAMILIES} | {
    f"loads_{family.__name__}": partial(check_loads, family)
    for family in (linear_models.schedules, linear_models.globals_too, linear_models.badly_scaled)
}
BOUNDS |= {
    "lp_flows": partial(check_amounts, amount_models.check_bound, amount_models.flows),
    "lp_curves": partial(check_amounts, amount_models.check_bound, amount_models.curves),
    "cuts": partial(check_amounts, amount_models.check_cuts, amount_models.flows),
}


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--models", type=int, default=20_000, help="in all (default: 20000)")
    parser.add_argument("--first-seed", type=int, default=0)
    parser.add_argument("--rewrites", nargs="*", choices=REWRITES, metavar="NAME", help="only these, or all rewrites")
    parser.add_argument("--bounds", nargs="*", choices=BOUNDS, metavar="NAME", help="only these, or all bounds")
    options = parser.parse_args()
    chosen = [(options.rewrites, REWRITES), (options.bounds, BOUNDS)]
    checks = {name: known[name] for names, known in chosen if names is not None for name in names or known}
    checks = checks or REWRITES | BOUNDS
    count, table = -(-options.models // len(checks)), []
    for name, check in checks.items():
        claims = []
        for seed in range(options.first_seed, options.first_seed + count):
            try:
                claims.append(check(seed))
            except Exception as fault:
                print(f"{name}, seed {seed}: {type(fault).__name__}: {fault}", file=sys.stderr)
        table.append([name, count, sum(claims), count - len(claims)])
    print_table(["Family", "Models", "Proved or bounded", "Faults"], table)
    return any(row[-1] for row in table)


if __name__ == "__main__":
    sys.exit(main())
