"""The throughput of parallel search, as simulations in the same time.

  threads   -p 2 against -p 1, with their memory, on a Golomb ruler and the largest instance of quick
  cluster   two Dask workers against -p 2, on that ruler

A ratio is of the totals over the seeds, since one pair of runs can be off by a fifth. Run nothing else meanwhile.
"""

from functools import partial
from statistics import mean

from cases import example, instance, named, select
from common import Instance, Options, Results, Row, new_parser, print_table, ratio

RULER = "m=16;longest=177"
RULER_NAME = "golomb/16-177"


def largest(options: Options, results: Results) -> Row:
    """The case of quick with the most FlatZinc."""
    if options.largest:
        return named(options.largest)

    def size(case: Row) -> int:
        return results.get({"size of": case["name"]}, instance(case, options).flatten)["bytes"]

    return max(select("quick"), key=size)


def pair(results: Results, name: str, model: Instance, seconds: float, seed: int, *flags: str) -> list[Row]:
    """Runs that differ in their flags, one straight after the other."""
    keys = [{"name": name, "limit": seconds, "seed": seed, "flags": each, "among": list(flags)} for each in flags]
    return [results.get(key, partial(model.run, seconds, "-r", seed, *key["flags"].split())) for key in keys]


def compared(pairs: list[list[Row]], key: str) -> list[object]:
    """The mean of each side, their ratio, and the range of the ratio over the pairs."""
    first, second = (mean(run[key] for run in side) for side in zip(*pairs, strict=True))
    ratios = [b[key] / a[key] for a, b in pairs]
    return [round(first), round(second), ratio(second, first), f"{min(ratios):.2f} to {max(ratios):.2f}"]


def threads(options: Options, results: Results) -> None:
    case, table = largest(options, results), []
    for name, model in (RULER_NAME, example("golomb", RULER, options)), (case["name"], instance(case, options)):
        seeds = options.seeds or range(1, 6)
        pairs = [pair(results, name, model, options.seconds or 20, seed, "-p 1", "-p 2") for seed in seeds]
        table.append([name, *compared(pairs, "simulations"), *compared(pairs, "peakMem")])
    others = ["`-p 2`", "Ratio", "Range"]
    print_table(["Instance", "Simulations, `-p 1`", *others, "MB, `-p 1`", *others], table)


def cluster(options: Options, results: Results) -> None:
    model, flags = example("golomb", RULER, options), ("-p 2", "-p 2 --cluster local")
    pairs = [pair(results, RULER_NAME, model, options.seconds or 60, seed, *flags) for seed in options.seeds or [1]]
    headings = ["Instance", "Simulations, `-p 2`", "Two Dask workers", "Ratio", "Range"]
    print_table(headings, [[RULER_NAME, *compared(pairs, "simulations")]])


MEASURES = {"threads": threads, "cluster": cluster}


def main() -> None:
    parser = new_parser(__doc__)
    parser.add_argument("name", nargs="?", choices=MEASURES, help="what to measure (default: both)")
    parser.add_argument("--seconds", type=float, help="for each run (default: 20 for threads, 60 for cluster)")
    parser.add_argument("--seeds", type=int, nargs="+", help="(default: 1 to 5 for threads, 1 for cluster)")
    parser.add_argument("--largest", metavar="INSTANCE", help="saves flattening all of quick to find it")
    options = parser.parse_args()
    for name in [options.name] if options.name else MEASURES:
        MEASURES[name](options, Results(options, "parallel"))


if __name__ == "__main__":
    main()
