"""An explanation as lines for stderr."""

from collections.abc import Iterator
from itertools import groupby
from math import floor

from kangaroo_fzn.explaining.findings import Amount, Blame, Conflict, Cost, Explanation, Index, Number, Rule

MOST_RULES = 30
MOST_AMOUNTS = 3
MOST_RUNS = 12  # of an index's values
LONGEST_NAME = 200
PERCENT = 100


def lines_of(explanation: Explanation, with_costs: bool) -> Iterator[str]:
    if explanation.conflict:
        yield from _conflict(explanation.conflict)
    if explanation.blame and explanation.blame.culprits:
        yield from _blame(explanation.blame)
    for number, cost in enumerate(explanation.goals if with_costs else (), 1):
        yield from _cost(cost, f"Goal {number}" if explanation.goals[1:] else "The objective")
    yield from explanation.notes


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'s' * (count != 1)}"


def _conflict(conflict: Conflict) -> Iterator[str]:
    rules = conflict.rules
    if not rules:
        yield "There is no solution even without the constraints: the declarations allow none."
        return
    subject = f"These {len(rules):,} constraints cannot hold together" if rules[1:] else "This constraint cannot hold"
    yield f"{subject}, given the declarations of the variables:"
    yield from (f"  {_rule(rule)}" for rule in rules[:MOST_RULES])
    if len(rules) > MOST_RULES:
        yield f"  and {len(rules) - MOST_RULES:,} more, which --explanation FILE lists"
    if not conflict.minimal:
        yield "The set may not be minimal: it was not shown in time that each is needed."
    elif rules[1:]:
        yield "The set is minimal: without any one of them, the others can hold."


def _blame(blame: Blame) -> Iterator[str]:
    yield f"No solution found: at best, {counted(blame.violated, 'constraint')} stayed violated."
    yield "Most often violated, with their share of all violations:"
    for culprit, percent in zip(blame.culprits, _percentages([x.share for x in blame.culprits]), strict=True):
        if percent:
            yield f"  {percent:3}%  {_rule(culprit.rule, 'mostly at')}"


def _percentages(shares: list[float]) -> list[int]:
    """Rounded so that they still add up."""
    whole = [floor(PERCENT * share) for share in shares]
    for place in sorted(range(len(shares)), key=lambda i: whole[i] - PERCENT * shares[i])[: PERCENT - sum(whole)]:
        whole[place] += 1
    return whole


def _rule(rule: Rule, preposition: str = "at") -> str:
    place = f"{rule.file}:{rule.line}" if rule.file else f"FlatZinc line {rule.line}"
    words = f"{place}: {rule.text}" if rule.line else rule.text
    if rule.name:
        words = f"{rule.name[:LONGEST_NAME]} ({place})" if rule.line else rule.name[:LONGEST_NAME]
    indexes = "; ".join(f"{name} = {_values(values)}" for name, values in rule.indexes.items())
    return f"{words}, {preposition} {indexes}" if indexes else words


def _values(values: list[Index]) -> str:
    """Three or more numbers in a row are a range."""
    runs = []
    for _, pairs in groupby(enumerate(values), lambda pair: pair[1] - pair[0] if isinstance(pair[1], int) else pair):
        run = [str(value) for _, value in pairs]
        runs += [f"{run[0]}..{run[-1]}"] if run[2:] else run
    return ", ".join(runs[:MOST_RUNS]) + (f", ... ({len(values):,} in all)" if runs[MOST_RUNS:] else "")


def _cost(cost: Cost, subject: str) -> Iterator[str]:
    outlook = "no bound is known"
    if cost.bound is not None:
        gap = "" if cost.gap is None else f", a gap of {cost.gap:.2%}"
        outlook = "that is optimal" if cost.bound == cost.value else f"the bound is {_number(cost.bound)}{gap}"
    yield f"{subject} is {_number(cost.value)}; {outlook}. Its parts:"
    width = max((len(_number(part.value)) for part in cost.parts), default=0)
    parts = sorted(cost.parts, key=lambda part: -abs(part.value))
    for part in parts[:MOST_RULES]:
        yield f"  {_number(part.value):>{width}}  {part.name[:LONGEST_NAME]}"
        if part.broken:
            yield f"  {'':{width}}    {counted(len(part.broken), 'soft rule')} broken: {_amounts(part.broken)}"
        names = {amount.name for amount in part.contributors} - {part.name, *(amount.name for amount in part.broken)}
        if names:
            yield f"  {'':{width}}    largest: {_amounts(part.contributors)}"
    if rest := parts[MOST_RULES:]:
        yield f"  {_number(sum(part.value for part in rest)):>{width}}  {counted(len(rest), 'other part')}"


def _amounts(amounts: list[Amount]) -> str:
    shown = [f"{_number(amount.value)} for {amount.name[:LONGEST_NAME]}" for amount in amounts[:MOST_AMOUNTS]]
    return "; ".join(shown + ["..."] * (len(amounts) > MOST_AMOUNTS))


def _number(value: Number) -> str:
    return f"{value:,}" if isinstance(value, int) else f"{value:,.10g}"
