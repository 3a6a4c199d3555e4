"""Solves each step of the guide and draws its answer: `python examples/guide/draw.py docs/guide`.

It needs the packages minizinc and matplotlib.
"""

import json
import sys
import tempfile
from pathlib import Path

import minizinc
from matplotlib.figure import Figure

import kangaroo_fzn

HERE = Path(__file__).parent
ITERATIONS = 100_000  # in place of a time limit, so that every run draws the same pictures
COLOURS = ("tab:blue", "tab:orange", "tab:green", "tab:purple")
PAINTS = ("#f3e3a3", "#e8a05c", "#7f9fd0")  # from light to dark


def data_file_of(model: Path) -> Path:
    return next(model.parent.glob("*.json"))


def data_of(model: Path) -> dict:
    return json.loads(data_file_of(model).read_text())


def solve(model: Path, **flags: object) -> dict:
    instance = minizinc.Instance(kangaroo_fzn.solver(), minizinc.Model([model, data_file_of(model)]))
    return vars(instance.solve(**flags).solution)


def routes_of(data: dict, answer: dict) -> list[list[int]]:
    """Returns each technician's jobs, counted from 0."""
    routes = []
    for technician in range(data["technicians"]):
        route, stop = [], answer["next"][data["jobs"] + technician]
        while stop <= data["jobs"]:
            route.append(stop - 1)
            stop = answer["next"][stop - 1]
        routes.append(route)
    return routes


def draw_field(figure: Figure, step: int, data: dict, answer: dict) -> None:
    plan, day = figure.subplots(1, 2, width_ratios=(2, 3))
    for row, (route, colour) in enumerate(zip(routes_of(data, answer), COLOURS, strict=False), 1):
        plan.plot(*([0, *(data[axis][job] for job in route), 0] for axis in "xy"), ".-", color=colour)
        for job in route:
            start, is_gas = answer["start"][job], step >= 3 and data["needs_gas"][job]
            edge = "red" if step >= 2 and start > data["closes"][job] else "white"
            day.barh(row, data["duration"][job], 0.6, start, color=colour, edgecolor=edge, hatch="//" * is_gas)
    plan.plot(0, 0, "ks")
    plan.set(aspect="equal", xticks=[], yticks=[])
    day.set(xlim=(0, data["day_end"]), ylim=(data["technicians"] + 0.5, 0.5), xlabel="minute", ylabel="technician")
    day.set_yticks(range(1, data["technicians"] + 1))


def draw_factory(figure: Figure, step: int, data: dict, answer: dict) -> None:
    chart, end = figure.subplots(), 0
    for order, (machine, start) in enumerate(zip(answer["machine"], answer["start"], strict=True)):
        minutes, paint = data["minutes"][order][machine - 1], PAINTS[data["colour"][order] - 1]
        chart.barh(machine, minutes, 0.7, start, color=paint, edgecolor="white")
        ink = "red" if start + minutes > data["due"][order] else "black"
        chart.text(start + minutes / 2, machine, order + 1, ha="center", va="center", color=ink)
        end = max(end, start + minutes)
    for pause in range(data["shift"], end, data["shift"] + data["pause"]) if step >= 3 else ():
        chart.axvspan(pause, pause + data["pause"], color="lightgrey")
    if step >= 4:
        chart.barh(data["broken"], data["down_until"] - data["down_from"], 0.7, data["down_from"], color="dimgrey")
    chart.set(xlim=(0, end), ylim=(data["machines"] + 0.5, 0.5), xlabel="minute", ylabel="machine")
    chart.set_yticks(range(1, data["machines"] + 1))


def draw_supply(figure: Figure, step: int, data: dict, answer: dict) -> None:
    weeks = range(1, data["weeks"] + 1)
    for product, chart in enumerate(figure.subplots(1, data["products"], sharey=True)):
        chart.bar(weeks, answer["made"][product], color=COLOURS[product], label="made")
        chart.plot(weeks, data["demand"][product], "k.", label="demand")
        chart.plot(weeks, answer["stock"][product][1:], color="grey", label="stock")
        chart.set(xlabel=f"product {product + 1}, by week")
    figure.axes[0].set(ylabel="tonnes")
    figure.legend(*chart.get_legend_handles_labels(), loc="outside right center", frameon=False)


def draw(model: Path, answer: dict, folder: Path) -> None:
    figure, job = Figure(figsize=(8, 2.3), layout="constrained"), model.parent.name
    step = sorted(model.parent.glob("*.mzn")).index(model) + 1
    painter = {"field": draw_field, "factory": draw_factory, "supply": draw_supply}[job]
    painter(figure, step, data_of(model), answer)
    figure.suptitle(f"{job}/{model.name}: {answer['objective']:,.0f}", fontsize="medium")
    figure.savefig(folder / f"{job}_{model.stem}.png", dpi=80)


def replanning(data: dict, old: dict) -> dict[str, str]:
    """Returns the flags that keep the past, but for an order that the breakdown interrupts."""
    pin, now, broken = f"machine,start where start < {data['down_from']}", data["down_from"], data["broken"]
    for order, (machine, start) in enumerate(zip(old["machine"], old["start"], strict=True), 1):
        if machine == broken and start < now < start + data["minutes"][order - 1][broken - 1]:
            pin += f" except {order}"
    return {"pin": pin, "price": "machine,start~30 = 100"}


def solve_all(iterations: int = ITERATIONS) -> dict[Path, dict]:
    answers: dict[Path, dict] = {}
    with tempfile.TemporaryDirectory() as scratch:
        plan, before_breakdown = str(Path(scratch, "plan.sol")), HERE / "factory/3_shifts.mzn"
        for model in sorted(HERE.glob("*/*.mzn")):
            flags = {"save": plan} if model == before_breakdown else {}
            if model.stem == "4_breakdown":
                flags = {"start": plan, **replanning(data_of(model), answers[before_breakdown])}
            answers[model] = solve(model, iterations=iterations, **flags)
    return answers


if __name__ == "__main__":
    for model, answer in solve_all().items():
        draw(model, answer, Path(sys.argv[1] if sys.argv[1:] else "."))
