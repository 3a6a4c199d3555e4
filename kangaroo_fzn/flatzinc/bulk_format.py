"""Reads a large file that is laid out as MiniZinc writes it, all the lines of one template at a time.

Any other layout, and any fault, raises a `Flaw` that nobody sees: the general reader then starts again.
"""

import re
from collections.abc import Callable, Iterator
from functools import partial
from itertools import repeat
from typing import NamedTuple

import numpy as np

from kangaroo_fzn.compiler.arguments import ShapeRule, Type
from kangaroo_fzn.compiler.signatures import SIGNATURES
from kangaroo_fzn.flatzinc.annotations import NAMING, constraint_name
from kangaroo_fzn.flatzinc.expressions import Call, Expression, Flaw
from kangaroo_fzn.flatzinc.grammar import DECLARED_TYPE
from kangaroo_fzn.flatzinc.inclusions import INCLUSION_MARK
from kangaroo_fzn.flatzinc.model_builder import SYMMETRY_MARK, ModelBuilder
from kangaroo_fzn.flatzinc.scanner import HOLE, MAX_BYTES, Scan, scan
from kangaroo_fzn.flatzinc.text_format import read_text
from kangaroo_fzn.flatzinc.words import UNKNOWN, Spellings, Words
from kangaroo_fzn.model import Output, Variable
from kangaroo_fzn.packed import Block, PackedConstraints, distinct_rows

_LIST = rf"\[(?:{HOLE}(?>,{HOLE})*+)?\]"
_VALUE = rf"(?:{HOLE}|{_LIST})"
_ANNOTATION = re.compile(rf":: ?(\w++)(?:\(({_VALUE})\))?")
_ANNOTATIONS = rf"(?> *+:: ?\w++(?:\({_VALUE}\))?)*+"
_ARGUMENT = re.compile(_VALUE)
_DECLARATION = re.compile(rf"{HOLE}: {HOLE}{_ANNOTATIONS} *+(?:= (?P<value>{_VALUE}))?;")
_CONSTRAINT = re.compile(rf"constraint (\w++)\(({_VALUE}(?>,{_VALUE})*+)\){_ANNOTATIONS};")
_TYPE = re.compile(DECLARED_TYPE)
_ARRAY_TYPE = re.compile(r"array \[1\.\.([0-9]{1,18})\] of (.*)")
_PREDICATES = re.compile(rb"(?>predicate [^;%\n]*+;\n)*+")
TYPE, NAME = range(2)  # the first words of a declaration

Place = int | slice
Steps = list[tuple[int, Callable[[], None]]]  # each with its line


class Group(NamedTuple):
    """The lines that have one template."""

    form: re.Match[str]
    lines: np.ndarray  # counted from 1
    words: np.ndarray  # a row for each
    annotations: dict[str, Place | None]  # with the columns of their argument

    def is_marked(self, annotation: str) -> bool:
        return annotation in self.annotations and self.annotations[annotation] is None


def read_bulk(content: bytes, builder: ModelBuilder) -> None:
    solve = content.rfind(b"\nsolve") + 1
    _require(solve > 0 and content.endswith(b"\n") and len(content) <= MAX_BYTES)
    _require(content.isascii() and HOLE.encode() not in content and b"\r" not in content)
    start = predicates.end() if (predicates := _PREDICATES.match(content)) else 0
    scanned = scan(content, start)
    first, end = np.searchsorted(scanned.lines["start"], (start, solve)).tolist()
    groups = list(_groups(scanned, first, end))
    reader = _Reader(builder, Words(scanned.words, builder.symbols))
    declarations = [group for group in groups if group.form.re is _DECLARATION]
    calls = [group for group in groups if group.form.re is _CONSTRAINT]
    _require(max((x.lines[-1] for x in declarations), default=0) < min((x.lines[0] for x in calls), default=end + 1))
    for group in declarations:  # A name that occurred before is declared twice, or too late.
        _require((group.words[:, NAME] >= scanned.lines["known"][group.lines - 1]).all())
        _require(not (group.words[:, NAME + 1 :] == group.words[:, NAME, None]).any())
    reader.declare(declarations)
    reader.constrain(calls)
    reader.solve(content[solve:].decode(), scanned.used[scanned.lines["first"][end] : scanned.count])


def _require(is_usual: object) -> None:
    if not is_usual:
        raise Flaw


def _place(template: str, start: int, end: int) -> Place:
    """Returns the columns of the value at template[start:end]."""
    first = template.count(HOLE, 0, start)
    return first if template[start] == HOLE else slice(first, first + template.count(HOLE, start, end))


def _groups(scanned: Scan, first: int, end: int) -> Iterator[Group]:
    templates, numbers = Spellings.of(scanned.templates), scanned.lines["template"]
    order = first + np.argsort(numbers[first:end], kind="stable")
    for rows in np.split(order, 1 + np.flatnonzero(np.diff(numbers[order]))) if len(order) else ():
        template = templates[numbers[rows[0]]]
        if form := _DECLARATION.fullmatch(template) or _CONSTRAINT.fullmatch(template):
            found = [*_ANNOTATION.finditer(template)][::-1]  # so that the first of a name counts
            annotations = {each[1]: _place(template, *each.span(2)) if each[2] else None for each in found}
            windows = np.lib.stride_tricks.sliding_window_view(scanned.used[:], template.count(HOLE))
            yield Group(form, (rows + 1).astype(np.int32), windows[scanned.lines["first"][rows]], annotations)
        else:
            _require(not template)


def _is_array(group: Group) -> bool:
    return (group.form["value"] or "").startswith("[")


class _Reader:
    def __init__(self, builder: ModelBuilder, words: Words) -> None:
        self._builder, self._model, self._words = builder, builder.model, words

    def declare(self, groups: list[Group]) -> None:
        _require(groups and self._words.are_names(np.concatenate([group.words[:, NAME] for group in groups])))
        self._add_variables([group for group in groups if not _is_array(group)])
        steps: Steps = []
        for group in groups:
            steps += self._array_steps(group) if _is_array(group) else self._variable_steps(group)
        for self._builder.line, step in sorted(steps, key=lambda pair: pair[0]):
            step()

    def _add_variables(self, groups: list[Group]) -> None:
        _require(groups)
        order = np.argsort(np.concatenate([group.lines for group in groups]), kind="stable")
        types, names = np.concatenate([group.words[:, : NAME + 1] for group in groups])[order].T
        marks = [group.is_marked("var_is_introduced") for group in groups]
        introduced = np.repeat(marks, [len(group.lines) for group in groups])[order]
        firsts, kinds = distinct_rows(types[:, None])
        texts = self._words.spellings.all(types[firsts])
        _require(all(map(_TYPE.fullmatch, texts)))
        declared = [*map(self._builder.declared, texts)]
        _require(all(var for _, var, _, _ in declared))
        bases, domains = (np.fromiter((each[field] for each in declared), object)[kinds] for field in (0, 2))
        labels = repeat(self._words.spellings.only(names))
        self._model.variables += map(Variable, range(len(names)), labels, bases, domains, introduced.tolist())
        self._words.name_variables(names, self._model.variables, bases)

    def _variable_steps(self, group: Group) -> Iterator[tuple[int, Callable[[], None]]]:
        """Yields what is left to do for those that have a value or are printed."""
        is_printed = group.is_marked("output_var")
        for line, words in zip(group.lines, group.words, strict=True) if group.form["value"] or is_printed else ():
            variable = self._model.variables[self._words.variable_of[words[NAME]]]
            if group.form["value"]:
                value = self._words.values[self._words.places(words[-1:], Type(variable.type, var=True))[0]]
                yield int(line), partial(self._builder.equate, variable, value)
            if is_printed:
                yield int(line), partial(self._model.outputs.append, Output(variable.name, variable))

    def _array_steps(self, group: Group) -> Iterator[tuple[int, Callable[[], None]]]:
        spellings, place = self._words.spellings, _place(group.form.string, *group.form.span("value"))
        firsts, kinds = distinct_rows(group.words[:, [TYPE]])
        for kind, text in enumerate(spellings.all(group.words[firsts, TYPE])):
            if not (_TYPE.fullmatch(text) and (header := _ARRAY_TYPE.fullmatch(text))):
                raise Flaw
            words, (base, var, _, _) = group.words[kinds == kind], self._builder.declared(header[2])
            places = self._words.places(words[:, place], Type(base, var)).tolist()
            for line, row, cells in zip(group.lines[kinds == kind].tolist(), words, places, strict=True):
                elements = [*map(self._words.values.__getitem__, cells)][:]  # The copy has no spare room.
                parts = spellings[row[NAME]], self._annotations(group, row), elements
                yield line, partial(self._builder.define_array, int(header[1]), header[2], *parts)

    def _annotations(self, group: Group, row: np.ndarray) -> list[Expression]:
        def text(place: Place) -> str:
            spellings = self._words.spellings
            return f"[{','.join(spellings.all(row[place]))}]" if isinstance(place, slice) else spellings[row[place]]

        return [name if place is None else Call(name, [text(place)]) for name, place in group.annotations.items()]

    def constrain(self, groups: list[Group]) -> None:
        self._model.lacks_symmetry_breaking = any(group.form[1] == SYMMETRY_MARK for group in groups)
        groups = [group for group in groups if not group.form[1].startswith(INCLUSION_MARK)]
        blocks = [self._block(group) for group in groups if group.form[1] != SYMMETRY_MARK]
        values = np.fromiter(self._words.values, object, len(self._words.values))
        packed = PackedConstraints([*self._model.constraints], blocks, values, self._words.variables)
        self._model.constraints = packed
        for block in blocks:
            if rule := self._builder.predicate(block.predicate, len(block.places)).rule:
                _check_shapes(packed, block, rule)

    def _block(self, group: Group) -> Block:
        places, width = list[Place](), 0
        for argument in _ARGUMENT.findall(group.form[2]):
            places.append(width if argument == HOLE else slice(width, width + argument.count(HOLE)))
            width += argument.count(HOLE)
        predicate = self._builder.predicate(group.form[1], len(places)).name
        cells = np.empty((len(group.lines), width + 2), np.int32)
        for place, type in zip(places, SIGNATURES[predicate], strict=True):
            _require(type.array or isinstance(place, int))
            wanted = type if isinstance(place, int) else type._replace(array=False)
            cells[:, place] = self._words.places(group.words[:, place], wanted)
        cells[:, -2], cells[:, -1] = self._defined(group), self._names(group)
        return Block(predicate, places, cells, group.lines)

    def _defined(self, group: Group) -> np.ndarray:
        nothing, place = self._words.add([None]), group.annotations.get("defines_var")
        if not isinstance(place, int):
            return nothing
        variables = self._words.variable_of[group.words[:, place]]
        return np.where(variables == UNKNOWN, nothing, variables)

    def _names(self, group: Group) -> np.ndarray:
        naming = group._replace(annotations={name: at for name, at in group.annotations.items() if name in NAMING})
        columns = [place for place in naming.annotations.values() if isinstance(place, int)]
        firsts, kinds = distinct_rows(group.words[:, columns])
        names = [constraint_name(self._annotations(naming, row)) for row in group.words[firsts]]
        return np.asarray(self._words.add(names)[kinds])

    def solve(self, text: str, words: np.ndarray) -> None:
        indices = self._words.variable_of[words]
        variables = map(self._model.variables.__getitem__, indices[indices != UNKNOWN].tolist())
        names = self._words.spellings.all(words[indices != UNKNOWN])
        self._builder.symbols.names.update(zip(names, variables, strict=True))
        read_text(text, self._builder)


def _check_shapes(packed: PackedConstraints, block: Block, rule: ShapeRule) -> None:
    """A rule does not tell variables apart, so one call stands for all that have the same constants and arrays."""
    operands = block.cells[:, :-2]
    rows, _ = distinct_rows(np.where(operands < packed.variables, UNKNOWN, operands))
    _require(not any(rule(call.arguments) for call in packed.rows_of(block, rows)))
