"""Hands FlatZinc to CP-SAT, as a peer that runs on the same machine.

The ortools wheel has no FlatZinc front end, so this stands in for it. It reads only what the
MiniZinc compiler writes, one item a line, and has no floats.
"""

import argparse
import operator
import re
import time
from typing import Any

STARTED = time.monotonic()
FULL_PORTFOLIO = 8  # workers, which share whatever cores they are given

from ortools.sat.python import cp_model  # noqa: E402

model = cp_model.CpModel()
names: dict[str, object] = {"true": 1, "false": 0}
outputs: list[tuple[str, object, bool, list[str]]] = []
TOKEN = re.compile(r"-?\d+\.\.-?\d+|\{[^}]*\}|[\[\]]|-?\w+")
OPPOSITE = {"eq": "ne", "ne": "eq", "le": "gt", "lt": "ge"}
UNBOUNDED = 2**31


def domain(text: str) -> cp_model.Domain:
    if text[0] == "{":
        return cp_model.Domain.from_values([int(value) for value in re.findall(r"-?\d+", text)])
    return cp_model.Domain(*map(int, text.split("..")))


def values(text: str) -> list:
    current = top = []
    for token in TOKEN.findall(text):
        if token == "[":
            top.append(current := [])
        elif token == "]":
            current = top
        elif token in names:
            current.append(names[token])
        else:
            current.append(domain(token) if token[0] == "{" or ".." in token else int(token))
    return top


def negated(literal: Any) -> Any:
    return 1 - literal if isinstance(literal, int) else ~literal


def var(value: Any) -> Any:
    return model.new_constant(value) if isinstance(value, int) else value


def relate(relation: str, left: Any, right: Any, reified: Any = None) -> None:
    posted = model.add(getattr(operator, relation)(left, right))
    if reified is not None:
        posted.only_enforce_if(reified)
        model.add(getattr(operator, OPPOSITE[relation])(left, right)).only_enforce_if(negated(reified))


def clause(positive: list, negative: list, reified: Any = 1) -> None:
    literals = positive + [negated(literal) for literal in negative]
    model.add_bool_or([*literals, negated(reified)])
    model.add_bool_and([negated(literal) for literal in literals]).only_enforce_if(negated(reified))


def member(x: Any, allowed: cp_model.Domain, reified: Any = 1) -> None:
    model.add_linear_expression_in_domain(var(x), allowed).only_enforce_if(reified)
    model.add_linear_expression_in_domain(var(x), allowed.complement()).only_enforce_if(negated(reified))


def intervals(starts: list, lengths: list) -> list:
    return [
        model.new_fixed_size_interval_var(start, length, "")
        if isinstance(length, int)
        else model.new_interval_var(start, length, model.new_int_var(-UNBOUNDED, UNBOUNDED, ""), "")
        for start, length in zip(starts, lengths, strict=True)
    ]


def circuit(successors: list, first: int, loops: int) -> None:
    arcs = []
    for node, successor in enumerate(map(var, successors)):
        allowed = cp_model.Domain.from_flat_intervals(list(successor.proto.domain))
        for target in range(len(successors)):
            if allowed.contains(target + first) and (loops or target != node):
                arcs.append((node, target, used := model.new_bool_var("")))
                relate("eq", successor, target + first, used)
    model.add_circuit(arcs)


def regular(word: list, symbols: int, table: list, start: int, final: cp_model.Domain) -> None:
    arcs = [(at // symbols + 1, at % symbols + 1, to) for at, to in enumerate(table) if to]
    model.add_automaton(word, start, [q for q in range(len(table) + 1) if final.contains(q)], arcs)


def modulo(a: Any, b: Any, result: Any) -> None:
    size = model.new_int_var(1, UNBOUNDED, "")
    model.add_abs_equality(size, b)
    model.add_modulo_equality(result, a, abs(b) if isinstance(b, int) else size)


def element(index: Any, array: list, result: Any) -> None:
    model.add_element(var(index) - 1, array, result)


BUILTINS = {
    "array_bool_and": lambda xs, r: clause([], xs, negated(r)),
    "array_bool_or": lambda xs, r: clause(xs, [], r),
    "array_bool_xor": lambda xs: model.add_bool_xor(xs),
    "array_bool_element": element,
    "array_var_bool_element": element,
    "array_int_element": element,
    "array_var_int_element": element,
    "array_int_maximum": lambda m, xs: model.add_max_equality(m, xs),
    "array_int_minimum": lambda m, xs: model.add_min_equality(m, xs),
    "bool2int": lambda a, b: relate("eq", a, b),
    "bool_and": lambda a, b, r: clause([], [a, b], negated(r)),
    "bool_or": lambda a, b, r: clause([a, b], [], r),
    "bool_clause": clause,
    "bool_clause_reif": clause,
    "bool_not": lambda a, b: relate("eq", a + b, 1),
    "bool_xor": lambda a, b, r=None: relate("ne", a, b, r),
    "int_abs": lambda a, r: model.add_abs_equality(r, a),
    "int_div": lambda a, b, r: model.add_division_equality(r, a, b),
    "int_mod": modulo,
    "int_max": lambda a, b, r: model.add_max_equality(r, [a, b]),
    "int_min": lambda a, b, r: model.add_min_equality(r, [a, b]),
    "int_plus": lambda a, b, r: relate("eq", a + b, r),
    "int_times": lambda a, b, r: model.add_multiplication_equality(r, [a, b]),
    "set_in": member,
    "set_in_reif": member,
    "fzn_all_different_int": lambda xs: model.add_all_different(xs),
    "fzn_cumulative": lambda s, d, r, b: model.add_cumulative(intervals(s, d), r, b),
    "fzn_disjunctive_strict": lambda s, d: model.add_no_overlap(intervals(s, d)),
    "fzn_diffn": lambda x, y, w, h: model.add_no_overlap_2d(intervals(x, w), intervals(y, h)),
    "peer_circuit": circuit,
    "peer_regular": regular,
    "peer_table": lambda xs, t: model.add_allowed_assignments(
        xs, [t[at : at + len(xs)] for at in range(0, len(t), len(xs))]
    ),
}


def constrain(line: str) -> None:
    name, text = re.match(r"constraint (\w+)\(([^)]*)\)", line).groups()
    arguments = values(text)
    if name in BUILTINS:
        BUILTINS[name](*arguments)
    elif found := re.fullmatch(r"(?:int|bool)_(lin_)?(eq|ne|le|lt)(?:_reif)?", name):
        if found[1]:
            arguments[:2] = [cp_model.LinearExpr.weighted_sum(arguments[1], arguments[0])]
        relate(found[2], *arguments)
    else:
        raise SystemExit(f"unsupported constraint {name}")


def declare(line: str) -> None:
    head, _, given = line.rstrip(";\n").partition("=")
    kind, name = re.match(r"(?:array \[.*?\] of )?(?:var )?(.*?): *(\w+)", head).groups()
    if given:
        names[name] = values(given)[0]
    elif kind == "bool":
        names[name] = model.new_bool_var("")
    else:
        allowed = cp_model.Domain(-UNBOUNDED, UNBOUNDED) if kind == "int" else domain(kind)
        names[name] = model.new_int_var_from_domain(allowed, "")
    if "output_" in head:
        shape = re.search(r"output_array\(\[(.*?)\]", head)
        outputs.append((name, names[name], kind == "bool", shape[1].split(",") if shape else []))


class Printer(cp_model.CpSolverSolutionCallback):
    def on_solution_callback(self) -> None:
        for name, content, is_bool, shape in outputs:
            numbers = map(self.value, content if shape else [content])
            text = ", ".join(str(bool(n)).lower() if is_bool else str(n) for n in numbers)
            print(f"{name} = array{len(shape)}d({', '.join(shape)}, [{text}]);" if shape else f"{name} = {text};")
        print("-" * 10, flush=True)


def main() -> None:
    parser = argparse.ArgumentParser()
    parser.add_argument("file")
    for flag, default in (("-p", 1), ("-r", 1), ("-t", 60_000)):
        parser.add_argument(flag, type=int, default=default)
    for flag in ("-a", "-i", "-f"):
        parser.add_argument(flag, action="store_true")
    options = parser.parse_args()
    for line in open(options.file):
        if line.startswith("constraint"):
            constrain(line)
        elif line.startswith("solve"):
            if goal := re.search(r"(minimize|maximize) (-?\w+);", line):
                getattr(model, goal[1])(values(goal[2])[0])
        elif not line.startswith(("predicate", "%")):
            declare(line)
    solver = cp_model.CpSolver()
    solver.parameters.num_workers = max(FULL_PORTFOLIO, options.p)
    solver.parameters.random_seed = options.r
    solver.parameters.max_time_in_seconds = max(0.1, options.t / 1000 - (time.monotonic() - STARTED))
    status = solver.solve(model, Printer())
    if status == cp_model.MODEL_INVALID:
        raise SystemExit(model.validate()[:200])
    if status == cp_model.INFEASIBLE:
        print("=====UNSATISFIABLE=====")
    elif status == cp_model.OPTIMAL and model.has_objective():
        print("=" * 10)


main()
