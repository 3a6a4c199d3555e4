"""Writes `--pin` and `--price` into a model, as constraints and as a part of its last goal."""

from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from math import inf
from typing import Any

from kangaroo_fzn.errors import KangarooError
from kangaroo_fzn.model import Goal, Model, Variable
from kangaroo_fzn.replanning.additions import Additions, is_float
from kangaroo_fzn.replanning.matching import Old, Start, old_entries, place_of
from kangaroo_fzn.replanning.names import Index
from kangaroo_fzn.replanning.parts import Dependencies
from kangaroo_fzn.replanning.rules import Pattern, Pin, Price, Selection
from kangaroo_fzn.replanning.written import Label, Span


def stabilise(model: Model, start: Start, pins: list[Pin], prices: list[Price]) -> None:
    goals = model.goals or [Goal(0, 1)]
    if not is_float(goals[-1]) and any(isinstance(price.amount, float) for price in prices):
        raise KangarooError("--price: a price must be a whole number, unless the objective is a float")
    decisions = Dependencies(model).decisions(start.given) if not all(each.selections for each in prices) else []
    additions = Additions(model)
    for pin in pins:
        _add_pin(additions, start, pin)
    charges = [(price.amount, _count_changes(additions, start, price, decisions)) for price in prices]
    if charges:
        model.set_goals([*goals[:-1], additions.charged("the objective with --price", goals[-1], charges)])
    additions.close()


def _add_pin(additions: Additions, start: Start, pin: Pin) -> None:
    """What is not pinned has yet to happen, so it cannot move into the past."""
    clock = next((each for each in pin.selections if each.name == pin.clock), Selection(pin.clock))
    times = dict(_selected(start, clock, "--pin")) if pin.clock else {}
    is_excepted = _union_of(start, pin.selections[0].name, pin.exceptions)
    past = {index for index, old in times.items() if _time_of(old, pin.clock) < pin.now and not is_excepted(index)}
    for selection in dict.fromkeys([*pin.selections, clock] if pin.clock else pin.selections):
        entries = dict(_selected(start, selection, "--pin"))
        if pin.clock and entries.keys().isdisjoint(times):
            raise KangarooError(f"--pin: {selection.name} and {pin.clock} have no index in common")
        for index, old in entries.items():
            if index in past if pin.clock else not is_excepted(index):
                _fix(additions, place_of(selection.name, index), old)
    if pin.clock:
        _keep_in_future(additions, start, clock, pin.now, past)


def _fix(additions: Additions, place: str, old: Old) -> None:
    if not old.is_allowed:
        raise KangarooError(f"--pin: the model no longer allows the start's value of {place}; leave it out by `except`")
    for variable, value in old.pairs:
        additions.fix(f"--pin {place}", variable, value)


def _keep_in_future(additions: Additions, start: Start, clock: Selection, now: float, past: set[Index]) -> None:
    """This also holds for the entries that are new."""
    is_chosen = _union_of(start, clock.name, [clock.pattern])
    for index, cell in start.entries[clock.name].named.by_index().items():
        if index not in past and is_chosen(index):
            additions.no_earlier(f"--pin: {place_of(clock.name, index)} is not before {now}", cell, now)


def _time_of(old: Old, name: str) -> float:
    if old.value is None:
        return inf  # What is absent has not happened.
    if isinstance(old.value, bool) or not isinstance(old.value, int | float):
        raise KangarooError(f"--pin: {name} cannot tell the time, since it is not a number")
    return old.value


def _count_changes(additions: Additions, start: Start, price: Price, decisions: list[Variable]) -> Variable:
    """An entry that cannot keep its value is counted, and what shares its index is then free to change."""
    groups, forced = defaultdict[Any, list[Variable]](list), set()
    for variable in [] if price.selections else decisions:
        groups[variable] += additions.is_kept(f"{variable.name} is kept", variable, start.given[variable])
    for selection in price.selections:
        for index, old in _selected(start, selection, "--price"):
            name, conditions = f"{place_of(selection.name, index)} is kept", groups[index]
            for variable, value in old.pairs:
                conditions += additions.is_kept(name, variable, value, selection.tolerance)
            if not old.is_allowed and not old.pairs:
                forced.add(index)
    live = [conditions for key, conditions in groups.items() if conditions and key not in forced]
    return additions.count_changes("the changes that --price counts", live, len(forced))


def _selected(start: Start, selection: Selection, flag: str) -> Iterator[tuple[Index, Old]]:
    is_chosen = _union_of(start, selection.name, [selection.pattern], flag)
    return ((index, old) for index, old in old_entries(start.entries[selection.name]) if is_chosen(index))


def _union_of(start: Start, name: str, patterns: Sequence[Pattern], flag: str = "--pin") -> Callable[[Index], bool]:
    """Returns a test of whether an index of the array fits one of the patterns."""
    if name not in start.entries:
        known = ", ".join(start.entries) or "none"
        raise KangarooError(f"{flag}: the start has no variable {name} that fits the model (it has {known})")
    axes = start.entries[name].named.axes
    if wrong := [pattern for pattern in patterns if len(pattern) not in (0, len(axes))]:
        raise KangarooError(f"{flag}: {name} has {len(axes)} dimensions, not {len(wrong[0])}")
    boxes = [[_labels(part, axis, name, flag) for part, axis in zip(each, axes, strict=False)] for each in patterns]
    return lambda index: any(all(map(set.__contains__, box, index)) for box in boxes)


def _labels(part: Label | Span | None, axis: list[Label], name: str, flag: str) -> set[Label]:
    if part is None:
        return set(axis)
    first, last = part if isinstance(part, Span) else (part, part)
    if unknown := [label for label in (first, last) if label not in axis]:
        raise KangarooError(f"{flag}: {name} has no index {unknown[0]}")
    if axis.index(first) > axis.index(last):
        raise KangarooError(f"{flag}: in the indexes of {name}, {first} comes after {last}")
    return set(axis[axis.index(first) : axis.index(last) + 1])
