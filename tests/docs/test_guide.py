"""Every step of the guide is solved through MiniZinc, judged by Gecode, and drawn."""

import json
import re
import runpy
from itertools import pairwise

import numpy as np
import pytest
from command import ROOT, SEPARATOR, UNSATISFIABLE, run

from kangaroo_fzn.cli.configuration import temporary_configuration

MODELS, PAGES = ROOT / "examples/guide", ROOT / "docs/guide"
FIELD, FACTORY = (sorted(MODELS.glob(f"{job}/*.mzn")) for job in ("field", "factory"))
SUPPLY = MODELS / "supply/batches.mzn"
SCRIPT = runpy.run_path(MODELS / "draw.py")
ROUNDING = 1e-5


@pytest.fixture(scope="module")
def answers(compiled):
    return SCRIPT["solve_all"](iterations=3000)


def name_of(model):
    return f"{model.parent.name}_{model.stem}"


def verdict(model, answer, save):
    values = {name: value for name, value in answer.items() if isinstance(value, list)}
    files = model, SCRIPT["data_file_of"](model), save(json.dumps(values), "answer.json")
    return run("minizinc", "--solver", "gecode", "-G", "std", "--output-objective", *files).stdout


@pytest.mark.parametrize("model", FIELD + FACTORY, ids=name_of)
def test_gecode_accepts_the_answer_of_a_step(answers, save, model):
    said = verdict(model, answers[model], save)
    assert SEPARATOR in said and f"_objective = {answers[model]['objective']};" in said


@pytest.mark.parametrize(("earlier", "later"), [*pairwise(FIELD[:3]), *pairwise(FACTORY)], ids=name_of)
def test_a_new_rule_forbids_the_answer_before_it(answers, save, earlier, later):
    assert verdict(later, answers[earlier], save) == UNSATISFIABLE


def test_replanning_leaves_the_morning_alone(answers):
    old, new, data = answers[FACTORY[2]], answers[FACTORY[3]], SCRIPT["data_of"](FACTORY[3])
    plans = [list(zip(plan["machine"], plan["start"], strict=True)) for plan in (old, new)]
    for before, after, minutes in zip(*plans, data["minutes"], strict=True):
        machine, start = before
        is_past = start + (minutes[machine - 1] - 1) * (machine == data["broken"]) < data["down_from"]
        assert after == before if is_past else after[1] >= data["down_from"]


def test_the_supply_plan_adds_up(answers):
    data = {name: np.array(value) for name, value in SCRIPT["data_of"](SUPPLY).items()}
    made, is_made = (np.array(answers[SUPPLY][name]) for name in ("made", "is_made"))
    stock = np.cumsum(made - data["demand"], axis=1)
    assert stock.min() > -ROUNDING and made[~is_made].max() < ROUNDING
    assert (data["hours_per_tonne"] @ made + data["setup_hours"] @ is_made).max() < data["hours"] + ROUNDING
    cost = (data["setup_cost"] @ is_made + data["holding_cost"] @ stock).sum()
    assert cost == pytest.approx(answers[SUPPLY]["objective"])


def test_the_script_draws_the_pictures_that_the_pages_show(answers, tmp_path):
    for model, answer in answers.items():
        SCRIPT["draw"](model, answer, tmp_path)
    shown = {name for page in PAGES.glob("*.md") for name in re.findall(r"\]\((\w+\.png)\)", page.read_text())}
    assert shown == {path.name for path in tmp_path.iterdir()} == {path.name for path in PAGES.glob("*.png")}


@pytest.mark.parametrize("job", ["field", "factory", "supply"])
def test_a_page_quotes_the_model_that_it_last_named(job):
    pattern, model, quotes = r"examples/guide/(\S+\.mzn)\)|```minizinc\n(.*?)```", "", 0
    for name, quote in re.findall(pattern, (PAGES / f"{job}.md").read_text(), re.DOTALL):
        model, quotes = (MODELS / name).read_text() if name else model, quotes + bool(quote)
        assert quote in model
    assert quotes >= len([*MODELS.glob(f"{job}/*.mzn")])


def test_verbose_solving_shows_the_lines_that_the_guide_explains(compiled):
    with temporary_configuration() as solver:
        flags = ("--solver", solver, "--verbose-solving", "--iterations", 100)
        said = run("minizinc", *flags, FIELD[1], MODELS / "field/day.json").stderr
    lines = re.findall(r"^\| `(.*?)`", (PAGES / "README.md").read_text(), re.MULTILINE)[:3]
    assert len(lines) == 3 and all(line in said for line in lines) and "Flattening" not in said
