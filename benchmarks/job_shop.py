"""Start-up, the time of the first schedule, and memory, on a generated job shop of two sizes.

Times begin when flattening ends. The makespan is the one reached within --seconds.
"""

from common import HERE, Instance, Options, Results, Row, new_parser, print_table

FIGURES = ("flattenTime", "initTime", "firstTime", "peakMem")


def measure(options: Options, operations: int) -> Row:
    instance = Instance(options, [HERE / "models/job_shop.mzn", "-D", f"n={operations}"])
    first = instance.run(600, "--target", 1 << 40)
    return instance.run(options.seconds) | {"firstTime": first["initTime"] + first["solveTime"]}


def main() -> None:
    parser = new_parser(__doc__)
    parser.add_argument("--operations", type=int, nargs=2, default=(2000, 20000), metavar="N")
    parser.add_argument("--seconds", type=float, default=10)
    options = parser.parse_args()
    results = Results(options, "job-shop")
    small, large = (
        results.get({"operations": n, "limit": options.seconds}, lambda n=n: measure(options, n))
        for n in options.operations
    )
    rows = [[row["operations"], *map(row.get, FIGURES), row.get("objective")] for row in (small, large)]
    rows.append(["growth", *(large[figure] / small[figure] for figure in FIGURES), None])
    print_table(["Operations", "Flattening, s", "Start-up, s", "First schedule, s", "Memory, MB", "Makespan"], rows)


if __name__ == "__main__":
    main()
