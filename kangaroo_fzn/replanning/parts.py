"""The part of a model that some of its variables can affect, as a model of its own.

A repair frees few variables. Their part compiles in a moment, where the whole model might take many seconds.
"""

from collections import defaultdict
from collections.abc import Collection, Iterable, Sequence
from itertools import chain
from typing import Any

from kangaroo_fzn.model import Constraint, Model, Value, Variable


class Dependencies:
    """Follows the model's own hints of which constraint defines which variable."""

    def __init__(self, model: Model) -> None:
        self.model, self.constraints = model, list(model.constraints)
        # A variable is read by constraints and by arrays, since one long array may serve thousands of constraints.
        self._readers = defaultdict[Variable | int, list[int]](list)  # by variable, or by an array's `id`
        self._arrays = defaultdict[Variable, list[int]](list)
        for number, constraint in enumerate(self.constraints):
            for argument in constraint.arguments:
                self._note(argument, number)
        self._defined = {constraint.defines for constraint in self.constraints}

    def left_open(self, given: Collection[Variable]) -> list[Variable]:
        """Returns the variables that are neither given nor defined."""
        return [x for x in self.model.variables if x not in given and x not in self._defined]

    def decisions(self, given: Collection[Variable]) -> list[Variable]:
        """Returns the given variables, but for those that follow from the others."""
        if self._defined.isdisjoint(given):
            return list(given)
        undecided, _ = self.reach(self.left_open(given), fixed=given)
        return [x for x in given if x not in self._defined or x in undecided] or list(given)

    def reach(self, free: Iterable[Variable], fixed: Collection[Variable] = ()) -> tuple[set[Variable], list[int]]:
        """Returns the variables that may change with the free ones, and the constraints that read any of them.

        A fixed variable may be reached, but nothing is reached through it.
        """
        variables, arrays, numbers = set(free), set[int](), set[int]()
        waiting = list(variables)
        while waiting:
            variable = waiting.pop()
            new_arrays = set(self._arrays.get(variable, ())) - arrays
            arrays |= new_arrays
            for number in chain(self._readers.get(variable, ()), *map(self._readers.__getitem__, new_arrays)):
                numbers.add(number)
                if (defined := self.constraints[number].defines) and defined not in variables:
                    variables.add(defined)
                    waiting += [defined] * (defined not in fixed)
        return variables, sorted(numbers)

    def _note(self, argument: Any, number: int) -> None:
        if isinstance(argument, Variable):
            self._readers[argument].append(number)
        elif isinstance(argument, list):
            if id(argument) not in self._readers:
                for cell in argument:
                    if isinstance(cell, Variable):
                        self._arrays[cell].append(id(argument))
            self._readers[id(argument)].append(number)


class Part:
    """All that the free variables cannot affect keeps its value in a solution of the model, which has no sets."""

    def __init__(self, dependencies: Dependencies, free: Iterable[Variable], solution: Sequence[Value]) -> None:
        whole, (reached, numbers) = dependencies.model, dependencies.reach(free)
        self._solution, self._arrays = solution, dict[int, list[Any]]()
        originals = [x for x in whole.variables if x in reached]
        self.places = [variable.index for variable in originals]  # of its variables, in the whole model
        self.own = {x: Variable(place, x.name, x.type, x.domain, x.introduced) for place, x in enumerate(originals)}
        constraints = [self._constraint(dependencies.constraints[number]) for number in numbers]
        self.model = Model(list(self.own.values()), constraints, source=whole.source)
        self.model.warm_start = [(self.own[x], value) for x, value in whole.warm_start if x in self.own]
        branchings = (each._replace(variables=self._some(each.variables)) for each in whole.branchings)
        self.model.branchings = [each for each in branchings if each.variables]
        self.model.relaxable = self._some(whole.relaxable)
        self.goals = [goal._replace(value=self.own[goal.value]) for goal in whole.goals if goal.value in self.own]

    def _some(self, variables: list[Variable]) -> list[Variable]:
        return [self.own[variable] for variable in variables if variable in self.own]

    def _constraint(self, constraint: Constraint) -> Constraint:
        defines = constraint.defines and self.own.get(constraint.defines)
        return constraint._replace(arguments=tuple(map(self._argument, constraint.arguments)), defines=defines)

    def _argument(self, argument: Any) -> Any:
        if isinstance(argument, list):
            if id(argument) not in self._arrays:
                self._arrays[id(argument)] = list(map(self._argument, argument))
            return self._arrays[id(argument)]
        if isinstance(argument, Variable):
            return self.own.get(argument) or self._solution[argument.index]
        return argument
