"""Reads `goal_hierarchy`. Unlike the other annotations it changes the answer, so a flaw in it is an error."""

from collections.abc import Iterable, Iterator

from kangaroo_fzn.compiler.arguments import Type
from kangaroo_fzn.flatzinc.expressions import Call, Expression, Flaw, excerpt
from kangaroo_fzn.flatzinc.symbols import Symbols, conform
from kangaroo_fzn.model import Goal, Model

_SENSES = {f"{base}{end}_goal": sense for base in ("", "int_", "float_") for end, sense in (("min", 1), ("max", -1))}


def read_goals(annotations: Iterable[Expression], symbols: Symbols, model: Model) -> None:
    """The solve item's own objective comes first, unless the hierarchy gives it a place."""
    goals = [_goal(entry, symbols, model) for entry in _entries(annotations)]
    if goals:
        model.set_goals([own for own in model.goals if own not in goals] + goals)


def _entries(annotations: Iterable[Expression]) -> Iterator[Expression]:
    for annotation in annotations:
        match annotation:
            case Call("goal_hierarchy", [list(entries)]):
                yield from entries
            case Call("goal_hierarchy", arguments) if arguments != ["[]"]:
                raise Flaw("goal_hierarchy takes one array of goals, such as [min_goal(x), max_goal(y)]")
            case Call("seq_search", [list(steps)]):
                yield from _entries(steps)


def _goal(entry: Expression, symbols: Symbols, model: Model) -> Goal:
    match entry:
        case Call("sat_goal", [str(text)]):
            holds = symbols.table(Type("bool", var=True))[text]
            cost = model.add_variable(f"the violation of {text}", "int", introduced=True)
            model.post("kangaroo_violation", holds, cost)
            return Goal(cost, 1)
        case Call(name, [str(text)]) if name in _SENSES:
            value = symbols.evaluate(text)
            if all(conform(value, Type(base, var=True)) is None for base in ("int", "float", "bool")):
                raise Flaw(f"the goal {excerpt(text)} is not a number")
            return Goal(value, _SENSES[name])
    found = excerpt(entry.name if isinstance(entry, Call) else str(entry))
    raise Flaw(f"goal_hierarchy takes min_goal, max_goal and sat_goal, each with one argument, but has {found}")
