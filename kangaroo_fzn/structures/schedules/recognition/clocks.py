"""Groups the variables that move together, such as a start, its end and its optional copies.

A group is a clock, named by the variable that stands for it. In each option of the clock's choice, each of its
variables is either the clock's time plus an offset, or a constant.
"""

from collections import defaultdict
from typing import NamedTuple

from kangaroo_fzn.compiler.network import NOTHING
from kangaroo_fzn.structures.schedules.recognition.choices import Choices, Tie, Values, options_in
from kangaroo_fzn.structures.schedules.recognition.reading import Reading, Summands, is_equation, summands_of

MAX_NESTING = 6  # of sums that are expanded into others
EVERY_OPTION = -1
EXTREMA = ("max", "min", "abs")

Cells = dict[int, tuple[int, int]]  # (scale, offset) by option; or one for EVERY_OPTION


class Time(NamedTuple):
    """scale * clock + offset"""

    clock: int
    scales: Values
    offsets: Values


class Clocks:
    def __init__(self, reading: Reading, choices: Choices, starts: set[int]) -> None:
        self.reading, self.choices, self.starts = reading, choices, starts
        self.times: dict[int, Time] = {}
        self.members: dict[int, list[int]] = defaultdict(list)  # by clock: its variables
        self.choice_of: dict[int, int] = {}  # by clock
        self._ties: dict[int, list[tuple[int, Tie]]] = defaultdict(list)  # by `other`, with their places
        self._sums = dict(reading.solved)  # the equations of the variables that are neither times nor choices
        self._copies: dict[int, tuple[int, set[int]]] = {}  # by choice: a clock, and the options in which it runs
        self._collect_ties()
        for variable in sorted(self._ties.keys() | starts, key=self._rank):
            if variable not in self.times and variable not in choices.varying and self._may_lead(variable):
                self._grow(variable)
        self._note_sums()

    def _collect_ties(self) -> None:
        ties = dict(self.choices.ties)
        for place, relation in self.reading.all_required("linear"):
            if relation.data.coefficients in ((1, -1), (-1, 1)) and is_equation(relation) and place not in ties:
                first, second = relation.operands
                ties[place] = [Tie(first, second, NOTHING, 0, (relation.data.coefficients[0] * relation.data.low,))]
        for place, its_ties in ties.items():
            for tie in its_ties:
                if not (self.choices.is_known(tie.variable) or self.choices.is_known(tie.other)):
                    mirrored = Tie(tie.other, tie.variable, tie.choice, tie.options, tuple(-x for x in tie.offsets))
                    self._ties[tie.other].append((place, tie))
                    self._ties[tie.variable].append((place, mirrored))

    def _rank(self, variable: int) -> tuple[bool, bool, bool, int]:
        return variable in self.choices.pins, variable not in self.starts, variable in self.reading.solved, variable

    def _may_lead(self, variable: int) -> bool:
        """A search must be able to set it; or it is an extremum, which arcs can stand for."""
        reading = self.reading
        places = reading.results.get(variable, []) + ([reading.solved[variable]] if variable in reading.solved else [])
        tied_by = {place for place, _ in self._ties.get(variable, ())}
        is_extremum = [reading.relations[place].operator in EXTREMA for place in places if place not in tied_by]
        is_whole = variable not in reading.network.float_bounds
        return is_whole and all(is_extremum) and not (is_extremum and variable in self.starts)

    def _pinned_cells(self, variable: int, choice: int) -> Cells:
        pinned_by, pins = self.choices.pins.get(variable, (NOTHING, {}))
        return {option: (0, value) for option, value in pins.items()} if pinned_by == choice else {}

    def _clock_of_copy(self, leader: int, choice: int) -> int:
        """Optional starts of which a choice takes one at a time are the same task's."""
        options = set(range(self.choices.counts[choice])) - self.choices.pins[leader][1].keys()
        clock, taken = self._copies.setdefault(choice, (leader, set()))
        if not taken.isdisjoint(options):
            return leader
        taken |= options
        return clock

    def _is_copy(self, place: int, tie: Tie) -> bool:
        """Tells whether a tie gives an optional start, which may turn out to be present in every option."""
        is_certain = tie.choice == NOTHING or tie.options == (1 << self.choices.counts[tie.choice]) - 1
        return tie.variable in self.choices.pins or (place in self.choices.ties and is_certain and not any(tie.offsets))

    def _grow(self, leader: int) -> None:
        """Follow the ties. Another start is left out, so that it gets a task of its own."""
        clock, choice = leader, self.choices.pins.get(leader, (NOTHING,))[0]
        found, waiting, places = {leader: {EVERY_OPTION: (1, 0)}}, [leader], []
        if choice != NOTHING:
            clock, options = self._clock_of_copy(leader, choice), range(self.choices.counts[choice])
            found[leader] = dict.fromkeys(options, (1, 0)) | self._pinned_cells(leader, choice)
        while waiting:
            source = waiting.pop()
            for place, tie in self._ties.get(source, ()):
                is_start = tie.variable in self.starts and not self._is_copy(place, tie)
                if is_start or tie.variable in self.times or len({NOTHING, choice, tie.choice}) > 2:
                    continue
                choice = max(choice, tie.choice)
                if tie.variable not in found:
                    found[tie.variable] = self._pinned_cells(tie.variable, choice)
                places.append((place, source, tie.variable))
                if self._pass_on(found[source], found[tie.variable], tie, choice):
                    waiting.append(tie.variable)
        for variable, cells in found.items():
            if EVERY_OPTION in cells or (cells and len(cells) == self.choices.counts[choice]):
                scales, offsets = zip(*(cells[option] for option in sorted(cells)), strict=True)
                self.times[variable] = Time(clock, scales, offsets)
                self.members[clock].append(variable)
                if len(cells) > 1:
                    self.choice_of[clock] = choice
        self.reading.used.update(place for place, one, other in places if one in self.times and other in self.times)

    def _pass_on(self, source: Cells, target: Cells, tie: Tie, choice: int) -> bool:
        """Says whether the target has learnt anything."""
        before = len(target)
        if EVERY_OPTION in target:
            return False
        if tie.choice == NOTHING and EVERY_OPTION in source and not target:
            target[EVERY_OPTION] = 1, source[EVERY_OPTION][1] + tie.offsets[0]
        elif choice != NOTHING:
            for option in range(self.choices.counts[choice]) if tie.choice == NOTHING else options_in(tie.options):
                if option not in target and (cell := source.get(EVERY_OPTION) or source.get(option)):
                    target[option] = cell[0], cell[1] + tie.offsets[option % len(tie.offsets)]
        return len(target) > before

    def _note_sums(self) -> None:
        """An equation that the model does not mark as a definition defines the cost, or its latest variable."""
        reading = self.reading
        for place, relation in reading.all_required("linear"):
            if is_equation(relation) and place not in reading.used and relation.hint not in relation.operands:
                free = [x for factor, x in summands_of(relation) if abs(factor) == 1 and self._is_unclaimed(x)]
                if free:
                    self._sums[reading.network.cost if reading.network.cost in free else max(free)] = place

    def _is_unclaimed(self, variable: int) -> bool:
        is_claimed = variable in self.times or variable in self._sums or variable in self.reading.results
        return not (is_claimed or self.choices.is_known(variable))

    def is_sum(self, variable: int) -> bool:
        return variable in self._sums and variable not in self.times and not self.choices.is_known(variable)

    def sums(self) -> list[tuple[int, int]]:
        """Returns the variables that name sums, each with the place of its equation."""
        return [(variable, place) for variable, place in self._sums.items() if self.is_sum(variable)]

    def sum_of(self, variable: int) -> int:
        """Returns the place of the equation that defines a variable as a sum, or NOTHING."""
        return self._sums.get(variable, NOTHING)

    def time_of(self, variable: int) -> Time | None:
        """A variable that no tie has placed becomes a clock now, if it can."""
        if variable not in self.times:
            is_other = self.choices.is_known(variable) or self.reading.is_boolean(variable) or variable in self._sums
            if is_other or not self._may_lead(variable):
                return None
            self._grow(variable)
        return self.times[variable]

    def expand(self, summands: Summands, depth: int = 0) -> tuple[Summands, int]:
        """Replace the variables that name sums by those sums. Also returns the constant."""
        expanded, constant = Summands(), 0
        for factor, variable in summands:
            if variable in self.reading.fixed:
                constant += factor * self.reading.fixed[variable]
                continue
            equation = self.reading.relations[self._sums[variable]] if self.is_sum(variable) else None
            own = equation.data.coefficients[equation.operands.index(variable)] if equation else 0
            if equation is None or abs(own) != 1 or depth == MAX_NESTING:
                expanded.append((factor, variable))
                continue
            others = [(-own * factor * c, x) for c, x in summands_of(equation) if x != variable]
            inner, shift = self.expand(others, depth + 1)
            expanded += inner
            constant += shift + own * factor * equation.data.low
            self.reading.used.add(self._sums[variable])
        return expanded, constant

    def attach(self, clock: int, choice: int) -> bool:
        """Says whether the choice is the clock's. The first to ask is."""
        return self.choice_of.setdefault(clock, choice) == choice

    def by_option(self, clock: int, variable: int) -> Values | None:
        """Returns a variable's values, if they depend on nothing but the clock's choice."""
        if variable in self.reading.fixed:
            return (self.reading.fixed[variable],)
        known = self.choices.varying.get(variable)
        return known.values if known and self.attach(clock, known.choice) else None

    def option_count(self, clock: int) -> int:
        return self.choices.counts[self.choice_of[clock]] if clock in self.choice_of else 1
