"""Decides whether some constraints can hold together, by the search and the proofs of an ordinary run."""

from collections.abc import Iterable, Iterator, Mapping
from enum import Enum, auto
from typing import Any

from kangaroo_fzn.checker import Checker
from kangaroo_fzn.compiler.pipeline import compile_model
from kangaroo_fzn.errors import ModelError
from kangaroo_fzn.model import Constraint, Model, Variable
from kangaroo_fzn.portfolio.confirming import ConfirmingWalk
from kangaroo_fzn.portfolio.strategy import Effort
from kangaroo_fzn.portfolio.walk import Walk
from kangaroo_fzn.settings import Settings

EFFORTS = tuple(Effort(60_000_000 * factor, 100 * factor) for factor in (1, 10, 100))  # tried in turn
SUSPECTS = 3, 50  # how many of the most violated constraints are tried alone


class Verdict(Enum):
    REFUTED = auto()  # by a proof
    SOLVED = auto()  # by a solution that passed the check
    OPEN = auto()


def decide(model: Model, effort: Effort) -> Verdict:
    """The model's goals are ignored."""
    try:
        verdict, walk = _search(Model(model.variables, model.constraints, branchings=model.branchings), effort)
        if verdict is Verdict.OPEN:
            for suspects in _suspects(walk.first):
                if _search(suspects, effort)[0] is Verdict.REFUTED:
                    return Verdict.REFUTED
    except ModelError:  # Without some constraint, the numbers may be too large.
        return Verdict.OPEN
    return verdict


def with_definitions(constraints: list[Constraint], definitions: Mapping[Variable, Constraint]) -> list[Constraint]:
    """And those of all the variables that they mention, and so on."""
    constraints, seen = list(constraints), {constraint.defines for constraint in constraints}
    for constraint in constraints:
        for variable in variables_of(constraint):
            if variable in definitions and variable not in seen:
                seen.add(variable)
                constraints.append(definitions[variable])
    return constraints


def variables_of(constraint: Constraint) -> Iterator[Variable]:
    for argument in constraint.arguments:
        cells: Any = argument if isinstance(argument, list) else (argument,)
        yield from (cell for cell in cells if type(cell) is Variable)


def model_of(constraints: Iterable[Constraint], also: Iterable[Variable] = ()) -> Model:
    """It has only the variables that these constraints mention, so that a few are quick to compile."""
    model, copies = Model(), dict[Variable, Variable]()

    def copied(value: Any) -> Any:
        if type(value) is Variable:
            if value not in copies:
                copies[value] = model.add_variable("", value.type, value.domain, value.introduced)
            return copies[value]
        return [*map(copied, value)] if type(value) is list else value

    for constraint in constraints:
        arguments = tuple(map(copied, constraint.arguments))
        model.add_constraint(constraint._replace(arguments=arguments, defines=copied(constraint.defines)))
    copied(list(also))
    return model


def _search(model: Model, effort: Effort) -> tuple[Verdict, ConfirmingWalk]:
    problem = compile_model(model, Settings())
    walk = ConfirmingWalk(problem, Settings())
    while not walk.finished and walk.work < effort.on(problem):
        if solution := walk.advance():
            failure = Checker(model).failure(problem.assignment(solution.values, solution.is_read_out))
            return Verdict.OPEN if failure else Verdict.SOLVED, walk
    return Verdict.REFUTED if walk.proven else Verdict.OPEN, walk


def _suspects(walk: Walk) -> Iterator[Model]:
    """The constraints that were most in the way may be refuted far sooner by themselves."""
    constraints = walk.problem.model.constraints
    worst = [number for number, _ in walk.culprits().most_common(max(SUSPECTS)) if number >= 0]
    definitions = {constraint.defines: constraint for constraint in constraints if constraint.defines}
    unary = [(scope, each) for each in constraints if len(scope := set(variables_of(each))) == 1]
    for count in sorted({min(count, len(worst)) for count in SUSPECTS} - {0}):
        some = with_definitions([constraints[number] for number in worst[:count]], definitions)
        variables = {variable for constraint in some for variable in variables_of(constraint)}
        if 2 * len(some) <= len(constraints):
            yield model_of(some + [constraint for scope, constraint in unary if scope <= variables])
