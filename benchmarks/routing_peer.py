"""PyVRP on the cvrp and vrptw instances of the classic suite, with the distances and the fleet of our models.

It needs `pip install pyvrp`. Reading the data is not counted against its time.
"""

import json
import re
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import numpy as np
import pyvrp
from cases import arguments, select
from common import Results, Row, in_parallel, new_parser, print_table
from gaps import gap
from pyvrp.stop import MaxRuntime


def read_data(path: str) -> Row:
    """Whole numbers, and arrays of them."""
    text = re.sub(r"%.*", "", Path(path).read_text())
    return {name: json.loads(value) for name, value in re.findall(r"(\w+) = (?:array1d\(.*?,)?(\d+|\[[^]]*\])", text)}


def solve(path: str, seconds: float, seed: int) -> Row:
    data, model = read_data(path), pyvrp.Model()
    places = [model.add_location(x, y) for x, y in zip(data["x"], data["y"], strict=True)]
    lengths = np.hypot(np.subtract.outer(data["x"], data["x"]), np.subtract.outer(data["y"], data["y"]))
    has_windows = "latest" in data
    lengths = np.floor(10 * lengths + 1e-9) if has_windows else np.round(lengths)

    def window(place: int) -> Row:
        return {"tw_early": data["earliest"][place], "tw_late": data["latest"][place]} if has_windows else {}

    model.add_depot(places[0], **window(0))
    model.add_vehicle_type(data["vehicles"], data["capacity"], **window(0))
    for client in range(1, len(places)):
        service = data["service"][client] if has_windows else 0
        model.add_client(places[client], data["demand"][client], service_duration=service, **window(client))
    for (tail, head), length in np.ndenumerate(lengths.astype(int)):
        model.add_edge(places[tail], places[head], int(length), int(length) * has_windows)
    result = model.solve(MaxRuntime(seconds), seed, collect_stats=False, display=False)
    return {"objective": int(result.cost()) if result.is_feasible() else None}


def main() -> None:
    parser = new_parser(__doc__, jobs=2)
    parser.add_argument("--seconds", type=float, default=60)
    parser.add_argument("--seed", type=int, default=1)
    options = parser.parse_args()
    results, cases = Results(options, "classic-pyvrp"), select("classic", "^(cvrp|vrptw)/")

    def in_own_process(case: Row) -> Row:
        with ProcessPoolExecutor(1) as process:
            return process.submit(solve, arguments(case, options)[1], options.seconds, options.seed).result()

    def row_of(case: Row) -> list[object]:
        key = {"name": case["name"], "seed": options.seed, "limit": options.seconds}
        objective = results.get(key, lambda: in_own_process(case))["objective"]
        return [case["name"], objective, gap(case, objective)]

    print_table(["Instance", "Objective", "Gap (%)"], in_parallel(row_of, cases, options.jobs))


if __name__ == "__main__":
    main()
