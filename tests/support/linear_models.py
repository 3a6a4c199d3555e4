"""Small random models with linear parts, and checks of their programs and bounds against brute force."""

from random import Random

import numpy as np
from random_models import (
    DISCRETE_PREDICATES,
    FLOAT_PREDICATES,
    SET_PREDICATES,
    RandomModel,
    assignments,
    brute_force,
    show,
)
from solving import best, value_in

from kangaroo_fzn.checker import Checker, holds
from kangaroo_fzn.compiler.pipeline import compile_model
from kangaroo_fzn.model import FloatSet, IntSet
from kangaroo_fzn.portfolio.strategies.linear import LinearSearch
from kangaroo_fzn.portfolio.strategy import Context
from kangaroo_fzn.quantities.loads import read_loads
from kangaroo_fzn.quantities.reading import read_program
from kangaroo_fzn.settings import Settings

INTEGER_PREDICATES = [name for name in DISCRETE_PREDICATES if name not in SET_PREDICATES]
BUILTINS = [name for name in INTEGER_PREDICATES if not name.startswith("kangaroo")]
CURVES = ("sin", "cos", "tan", "log", "_ln", "exp")
FLOAT_BUILTINS = [name for name in FLOAT_PREDICATES if not any(curve in name for curve in CURVES)]
SLICES = 6


def builtins(maker):
    _add_some(maker, BUILTINS, maker.random.randint(2, 6))
    _add_objective(maker)


def globals_too(maker):
    _add_some(maker, INTEGER_PREDICATES, maker.random.randint(1, 4))
    _add_objective(maker)


def floats(maker):
    _add_some(maker, FLOAT_BUILTINS, maker.random.randint(1, 4))
    maker.model.objective = maker.operand("float")


def badly_scaled(maker):
    """Rows of very large and very small factors, each of which some assignment only just satisfies."""
    random, model = maker.random, maker.model
    xs = [
        maker.variable("int", IntSet.span(low, low + random.randint(1, 3)))
        for low in random.choices([0, 0, -2, 10**6], k=4)
    ]
    planted = [random.choice(list(x.domain)) for x in xs]

    def factors():
        return [random.choice([-1, 1]) * (10 ** random.randint(0, 9) + random.randint(-1, 3)) for _ in xs]

    for row in (factors() for _ in range(random.randint(1, 3))):
        total = sum(a * x for a, x in zip(row, planted, strict=True))
        model.post(random.choice(["int_lin_le"] * 4 + ["int_lin_eq"]), row, xs, total)
    _define_objective(maker, factors(), xs)


def badly_scaled_floats(maker):
    random, model = maker.random, maker.model
    points = [sorted(random.uniform(-1, 2) * 10 ** random.randint(-4, 6) for _ in range(2)) for _ in range(4)]
    xs = [maker.variable("float", FloatSet(tuple((value, value) for value in each))) for each in points]
    planted = [random.choice(each) for each in points]
    for _ in range(random.randint(1, 4)):
        row, total = [random.uniform(-1, 1) * 10 ** random.randint(-8, 8) for _ in xs], 0.0
        for factor, value in zip(row, planted, strict=True):
            total += factor * value
        is_equation = random.random() < 0.3
        model.post(f"float_lin_{'eq' if is_equation else 'le'}", row, xs, total * (1 + is_equation * 9e-10))
    model.objective = random.choice(xs)


def schedules(maker):
    """Tasks on a resource, in some order, with a makespan or a weighted sum of starts to be made best."""
    random, model = maker.random, maker.model
    count, is_early = random.choice([2, 3, 3, 3, 3, 4]), model.goal == "minimize"
    starts = [
        maker.variable("int", IntSet.span(low, low + 9 - count)) for low in random.choices([-2, 0, 0, 1], k=count)
    ]
    durations, demands = (random.choices([0, 1, 2, 2, 3], k=count) for _ in range(2))
    durations[0] = random.choice([durations[0], maker.variable("int", IntSet.span(random.randint(0, 2), 2))])
    kind, is_strict = random.choice(["cumulative", "disjunctive", "diffn"]), random.random() < 0.5
    if kind == "cumulative":
        model.post("kangaroo_cumulative", starts, durations, demands, random.randint(3, 4))
    elif kind == "disjunctive":
        model.post("kangaroo_disjunctive", starts, durations, is_strict)
    else:
        places = [maker.variable("int", IntSet.span(0, 1)), *random.choices([0, 0, 1], k=count - 1)]
        model.post("kangaroo_diffn", starts, places, durations, demands, is_strict)
    for _ in range(random.randint(0, 2)):
        first, second = sorted(random.sample(range(count), 2))
        model.post("int_lin_le", [1, -1], [starts[first], starts[second]], -random.randint(0, 2))
    if random.random() < 0.25:
        return _define_objective(maker, [random.randint(-1, 3) for _ in starts], starts)
    model.objective = maker.variable("int", IntSet.span(-2, 9))
    for start in starts:
        model.post("int_lin_le", [1, -1] if is_early else [-1, 1], [start, model.objective], -random.randint(0, 3))


FAMILIES = [builtins, globals_too, floats, badly_scaled, badly_scaled_floats]


def draw(family, seed):
    maker = RandomModel(Random(f"{family.__name__} {seed}"), room=200, reuse=0.55)
    maker.model.goal = maker.random.choice(["minimize", "maximize"])
    family(maker)
    return maker.model


def _add_some(maker, predicates, count):
    """A constraint that leaves no solution is taken back."""
    model = maker.model
    for _ in range(count):
        maker.post(maker.random.choice(predicates))
        if not any(all(holds(each, values) for each in model.constraints) for values in assignments(model)):
            model.constraints.pop()


def _add_objective(maker):
    xs = [x for x in maker.model.variables if x.type == "int"] or [maker.variable("int", IntSet.span(0, 1))]
    _define_objective(maker, [maker.random.randint(-3, 3) for _ in xs], xs)


def _define_objective(maker, factors, xs):
    """It is the last variable, which `solutions_of` computes."""
    model = maker.model
    model.objective = maker.variable("int")
    model.post("int_lin_eq", [*factors, -1], [*xs, model.objective], 0)
    model.constraints[-1] = model.constraints[-1]._replace(defines=model.objective)


def solutions_of(model):
    if model.objective is not (model.variables or [None])[-1] or model.objective.domain is not None:
        return brute_force(model)
    objective, definition = model.variables.pop(), model.constraints.pop()
    found, (factors, xs, _) = brute_force(model), definition.arguments
    model.variables.append(objective), model.constraints.append(definition)
    return {(*each, sum(a * each[x.index] for a, x in zip(factors[:-1], xs[:-1], strict=True))) for each in found}


def check_program(model):
    """Each solution extends to a point of the program, as HiGHS alone finds. Returns whether there was a program."""
    if (program := read_program(model, 10**6)) is None:
        return False
    for solution in sorted(solutions_of(model))[::7]:
        point = np.full(program.width, np.nan)
        point[program.of_model] = solution
        assert not ((point < program.box.lower) | (point > program.box.upper)).any(), f"{solution}\n{show(model)}"
        assert _is_feasible(program, program.box.fixing(~np.isnan(point), point)), f"{solution}\n{show(model)}"
    return True


def _is_feasible(program, box):
    import highspy

    highs, rows = highspy.Highs(), program.relaxed.merged(program.width)
    highs.setOptionValue("output_flag", False)
    highs.setOptionValue("threads", 1)
    highs.addVars(program.width, *box)
    highs.addRows(len(rows), rows.low, rows.high, len(rows.columns), rows.starts[:-1], rows.columns, rows.factors)
    highs.changeColsIntegrality(program.width, np.arange(program.width), program.is_integer.astype(np.uint8))
    highs.run()
    return highs.getModelStatus().name == "kOptimal"


def search_alone(model, seed=0, slices=SLICES):
    """The context after the LP's strategy has run alone. Each of its solutions must pass the checker."""
    settings = Settings(seed=seed)
    problem = compile_model(model, settings)
    context, checker = Context(problem, settings, Random(seed)), Checker(model)
    strategy = LinearSearch(context)
    while slices and strategy.claim and not problem.is_refuted and not context.is_exhausted:
        slices -= 1
        if solution := strategy.run(1):
            context.incumbent = solution
            assert checker.failure(assignment_in(context)) is None, show(model)
    return context


def assignment_in(context):
    solution = context.incumbent
    is_read_out = solution.twin is not None
    return context.problem.assignment(solution.twin if is_read_out else solution.values, is_read_out)


def check_bound(model, seed):
    """No solution beats the bound, and a proof is true. Returns whether there was a bound."""
    context, optimum = search_alone(model, seed), best(model, solutions_of(model))
    if context.bound is None or optimum is None:
        return False
    assert context.bound <= optimum if model.goal == "minimize" else context.bound >= optimum, show(model)
    if context.is_exhausted:
        assert value_in(assignment_in(context), model.objective) == optimum, show(model)
    return True


def check_loads(model):
    """No solution beats the bound from paths and loads. Returns whether the best one reaches it."""
    sense = 1 if model.goal == "minimize" else -1
    costs = [sense * value_in(solution, model.objective) for solution in solutions_of(model)]
    if not costs or (loads := read_loads(model, 10**6)) is None:
        return False
    bound = loads.least_cost(max(costs))
    assert bound is None or bound <= min(costs), show(model)
    return bound == min(costs)
