"""Finds the terms of the objective as the model writes them, and what each is in the FlatZinc's variables.

MiniZinc merges all the terms into one sum. So a copy of the model is flattened that also mentions each by itself.
"""

import re

from kangaroo_fzn.errors import KangarooError
from kangaroo_fzn.explaining.items import excerpt, flat, terms_of
from kangaroo_fzn.explaining.source import Source
from kangaroo_fzn.explaining.sums import Sum, Sums, difference
from kangaroo_fzn.explaining.tracing import parsed
from kangaroo_fzn.model import Model, Variable

# A call of this predicate keeps a term in the FlatZinc, and constrains nothing.
PROBE = "kangaroo_part_{}"
_GOAL = re.compile(r"\b(?:minimize|maximize)\b")


def written_terms(source: Source) -> list[tuple[int, str]]:
    """Returns the terms as they are written, with their signs.

    An objective that is only a name stands for its definition.
    """
    for item in source.items:
        if item.keyword == "solve" and (goal := _GOAL.search(flat(item.skeleton))):
            terms, seen = terms_of(item.text[goal.end() :].strip()), set[str]()
            while len(terms) == 1 and (name := terms[0][1]) not in seen and (text := _definition(source, name)):
                seen.add(name)
                inner = [(terms[0][0] * sign, term) for sign, term in terms_of(text)]
                if len(inner) == 1 and not _definition(source, inner[0][1]):
                    break
                terms = inner
            return terms
    return []


def text_of(sign: int, term: str) -> str:
    return excerpt(term if sign > 0 else f"-{term}")


def sums_of_terms(source: Source, model: Model, terms: list[tuple[int, str]], total: Sum) -> list[tuple[str, Sum]]:
    """Returns each term's text and its sum. Those for which MiniZinc made new variables share what the others leave."""
    ours = {variable.name: variable for variable in model.variables}
    parts, unknown = [], []
    for term, (weights, constant) in zip(terms, _probed(source, model, terms), strict=True):
        if all((twin := ours.get(x.name)) and (twin.type, twin.domain) == (x.type, x.domain) for x in weights):
            parts.append((text_of(*term), Sum({ours[x.name]: weight for x, weight in weights.items()}, constant)))
        else:
            unknown.append(text_of(*term))
    if unknown:
        parts.append((" + ".join(unknown), difference(total, [part for _, part in parts])))
    return parts


def _probed(source: Source, model: Model, terms: list[tuple[int, str]]) -> list[Sum]:
    solve = next(item for item in source.items if item.keyword == "solve")
    base = "float" if isinstance(model.objective, Variable) and model.objective.type == "float" else "int"
    probes = "".join(
        f";\npredicate {PROBE.format(number)}(var {base}: x);\nconstraint {PROBE.format(number)}({sign} * ({text}))"
        for number, (sign, text) in enumerate(terms)
    )
    flatzinc = source.minizinc.flatten(source.laid_out({solve: solve.text + probes}).texts).flatzinc
    probed = parsed(_with_probes_as_outputs(flatzinc, base))
    values, sums = (
        {name: cells[0] for name, cells, _ in probed.outputs if isinstance(cells, list) and cells},
        Sums(probed),
    )
    if not all(PROBE.format(number) in values for number in range(len(terms))):
        raise KangarooError("MiniZinc has dropped a term of the objective")
    return [sums.of(values[PROBE.format(number)], lambda variable: False) for number in range(len(terms))]


def _definition(source: Source, name: str) -> str | None:
    if name not in source.declarations:
        return None
    bodies = (item.body for item in source.items if item.keyword == "constraint")
    equations = filter(None, (re.fullmatch(rf"{re.escape(name)}\s*==?(.+)", body, re.DOTALL) for body in bodies))
    return source.declarations[name].definition or next((found[1].strip() for found in equations), None)


def _with_probes_as_outputs(flatzinc: str, base: str) -> str:
    """The reader knows no such predicate, so each call becomes an array, declared before the constraints."""
    call = re.compile(rf"^constraint ({PROBE.format('[0-9]+')})\(([^)]*)\).*\n", re.MULTILINE)
    arrays = "".join(
        f"array [1..1] of var {base}: {name}:: output_array([1..1]) = [{value}];\n"
        for name, value in call.findall(flatzinc)
    )
    return re.sub(r"^(?=constraint |solve )", arrays, call.sub("", flatzinc), count=1, flags=re.MULTILINE)
