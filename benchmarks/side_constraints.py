"""What side constraints cost a structure, and what laziness saves it.

Deliveries with time windows are solved as they are, and with constraints and costs that no structure covers: by
default, with every term enforced, and without the structure.
"""

from common import HERE, Instance, Results, Row, in_parallel, new_parser, print_table

SIDES = {"none": "{}", "rivals apart": "{1}", "mixed goods": "{2}", "lateness": "{3}", "all three": "{1,2,3}"}
WITHOUT = ("", "laziness", "sequences")


def main() -> None:
    parser = new_parser(__doc__, jobs=2)
    parser.add_argument("--customers", type=int, default=300)
    parser.add_argument("--seconds", type=float, default=10, help="flattening not included (default: %(default)s)")
    parser.add_argument("--seed", type=int, default=1)
    options = parser.parse_args()
    results = Results(options, "side-constraints")

    def measure(model: Instance, without: str) -> Row:
        row = model.run(options.seconds, "-r", options.seed, *(["--without", without] if without else []))
        return {key: row.get(key) for key in ("objective", "iterations", "solveTime")}

    def row_of(name: str) -> list[object]:
        data = f"n={options.customers};sides={SIDES[name]}"
        model = Instance(options, [HERE / "models/deliveries.mzn", "-D", data])
        key = {"name": name, "customers": options.customers, "seed": options.seed, "limit": options.seconds}
        runs = [results.get(key | {"without": each}, lambda each=each: measure(model, each)) for each in WITHOUT]
        lazy, eager = (run["iterations"] / run["solveTime"] for run in runs[:2])
        return [name, *(run["objective"] for run in runs), lazy, lazy / eager]

    headings = ["Side constraints", "Objective", "Without laziness", "Without the structure", "Iterations a second"]
    print_table([*headings, "Speed-up from laziness"], in_parallel(row_of, SIDES, options.jobs))


if __name__ == "__main__":
    main()
