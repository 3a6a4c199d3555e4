"""Small random models, with empty arrays, constants, repeated variables, holes and odd offsets."""

from itertools import combinations, product
from math import prod

from kangaroo_fzn.checker import holds
from kangaroo_fzn.compiler.arguments import Type
from kangaroo_fzn.compiler.signatures import SIGNATURES
from kangaroo_fzn.model import Constraint, FloatSet, IntSet, Model, Output, Variable

FLOAT_PREDICATES = sorted(name for name, types in SIGNATURES.items() if any(kind.base == "float" for kind in types))
# The checker allows a violation any positive value, so brute force cannot tell which one is meant.
DISCRETE_PREDICATES = sorted(SIGNATURES.keys() - FLOAT_PREDICATES - {"kangaroo_violation"})
SET_PREDICATES = [name for name in DISCRETE_PREDICATES if Type("set", True) in SIGNATURES[name]]

FLOATS = (-2.0, -1.0, -0.5, 0.0, 0.25, 0.5, 1.0, 1.5, 2.0, 2.5)


def values_of(variable):
    if variable.type == "bool":
        return [False, True]
    if variable.type == "float":
        return [lower for lower, _ in variable.domain.ranges]
    members = list(variable.domain)
    if variable.type == "int":
        return members
    return [IntSet.of(chosen) for size in range(len(members) + 1) for chosen in combinations(members, size)]


def assignments(model):
    return map(list, product(*map(values_of, model.variables)))


def brute_force(model):
    """Every solution, as a tuple of values."""
    return {
        tuple(assignment)
        for assignment in assignments(model)
        if all(holds(constraint, assignment) for constraint in model.constraints)
    }


def show(model):
    """The model as FlatZinc."""

    def text(value):
        if isinstance(value, list):
            return f"[{', '.join(map(text, value))}]"
        if isinstance(value, IntSet | FloatSet):
            if len(value.ranges) == 1:
                return "{}..{}".format(*value.ranges[0])
            return "{" + ", ".join(map(str, value if isinstance(value, IntSet) else dict(value.ranges))) + "}"
        return value.name if isinstance(value, Variable) else str(value).lower()

    lines = []
    for variable in model.variables:
        domain = variable.type if variable.domain is None else text(variable.domain)
        lines.append(f"var {'set of ' * (variable.type == 'set')}{domain}: {variable.name} :: output_var;")
    for predicate, arguments, defines, *_ in model.constraints:
        hint = f" :: defines_var({defines.name})" if defines else ""
        lines.append(f"constraint {predicate}({', '.join(map(text, arguments))}){hint};")
    return "\n".join([*lines, f"solve {model.goal} {'' if model.objective is None else text(model.objective)};"])


class RandomModel:
    """Grows a model that never has more than `room` assignments."""

    def __init__(self, random, room=400, reuse=0.2):
        self.random = random
        self.room = room
        self.reuse = reuse
        self.model = Model()

    def post(self, predicate, hinted=0.5):
        """Add a call with random arguments, and perhaps a hint that it defines one of them."""
        arguments = tuple(self._arguments(predicate))
        variables = [argument for argument in arguments if isinstance(argument, Variable)]
        defines = variables[-1] if variables and self.random.random() < hinted else None
        self.model.constraints.append(Constraint(predicate, arguments, defines))
        return self.model

    def variable(self, base, domain=None):
        variable = self.model.add_variable(f"v{len(self.model.variables)}", base, domain)
        self.model.outputs.append(Output(variable.name, variable))
        return variable

    def operand(self, base="int", near=range(-3, 5)):
        """A constant, an old variable or a new one. Integers are mostly taken from `near`."""
        old = [variable for variable in self.model.variables if variable.type == base]
        if old and self.random.random() < self.reuse:
            return self.random.choice(old)
        domain = self._domain(base, near)
        if self.random.random() > 0.15 and self._fits(Variable(0, "", base, domain)):
            return self.variable(base, domain)
        return self.random.choice(old) if old and self.random.random() < 0.5 else self.constant(base, near)

    def operands(self, count, base="int", near=range(-3, 5)):
        return [self.operand(base, near) for _ in range(count)]

    def constant(self, base="int", near=range(-3, 5)):
        if base == "set":
            return IntSet.of(value for value in range(-1, 5) if self.random.random() < 0.35)
        return self.random.choice({"bool": (False, True), "int": near or (0,), "float": FLOATS}[base])

    def constants(self, count, base="int", near=range(-3, 5)):
        return [self.constant(base, near) for _ in range(count)]

    def _fits(self, variable):
        return prod(len(values_of(each)) for each in [*self.model.variables, variable]) <= self.room

    def _domain(self, base, near):
        if base == "bool":
            return None
        if base == "float":
            return FloatSet(tuple((value, value) for value in sorted(self.random.sample(FLOATS, 4))))
        if base == "set":
            return IntSet.of(self.random.sample([-1, 0, 1, 2, 3, 40], self.random.randint(0, 3)))
        pool = [*near, near.start - 1, near.stop] if not near or self.random.random() < 0.2 else list(near)
        size = min(len(pool), self.random.choice([1, 2, 3, 3, 4, 4, 5]))
        if self.random.random() < 0.4:
            return IntSet.of(self.random.sample(pool, size))
        start = self.random.randint(0, len(pool) - size)
        return IntSet.of(sorted(pool)[start : start + size])

    def _arguments(self, predicate):
        if predicate.endswith("_reif"):
            truth = self.operand("bool")
            return [*self._arguments(predicate.removesuffix("_reif")), truth]
        length = self.random.choice([0, 1, 2, 2, 3, 3, 3, 4, 4])
        if special := getattr(self, f"_{predicate.removeprefix('kangaroo_')}", None):
            return special(length)
        if any(word in predicate for word in ("imum", "arg_m", "if_then_else")):
            length = max(length, 1)
        return [self._argument(kind, length) for kind in SIGNATURES[predicate]]

    def _argument(self, kind, length):
        make = self.operand if kind.var else self.constant
        return [make(kind.base) for _ in range(length)] if kind.array else make(kind.base)

    def _indices(self, length):
        first = self.random.choice([1, 1, 0, -2, 3])
        return range(first, first + length)

    def _circuit(self, length):
        nodes = self._indices(length)
        return self.operands(length, near=nodes), nodes.start

    _subcircuit = _circuit

    def _inverse(self, length):
        length = min(length, 3)
        left, right = self._indices(length), self._indices(length + (self.random.random() < 0.1))
        return self.operands(len(left), near=right), left.start, self.operands(len(right), near=left), right.start

    def _sizes(self, count, least):
        sizes = range(least if self.random.random() < 0.2 else 0, 4)
        return [(self.operand if self.random.random() < 0.3 else self.constant)(near=sizes) for _ in range(count)]

    def _cumulative(self, length):
        capacity = self.operand(near=range(-1, 5))
        return self.operands(length, near=range(-1, 3)), self._sizes(length, -1), self._sizes(length, -1), capacity

    def _disjunctive(self, length):
        return self.operands(length), self._sizes(length, -1), self.constant("bool")

    def _diffn(self, length):
        length = min(length, 3)
        sizes = self._sizes(length, -1), self._sizes(length, -1)
        corners = self.operands(2 * length, near=range(-1, 2))
        return corners[::2], corners[1::2], *sizes, self.constant("bool")

    def _table(self, length):
        width, values = max(length, 1), range(-1, 2)
        return self.operands(width, near=values), self.constants(width * self.random.randint(0, 6), near=values)

    def _regular(self, length):
        states, symbols = self.random.randint(1, 3), self.random.randint(1, 3)
        transitions = self.constants(states * symbols, near=range(states + 1))
        accepting = IntSet.of(state for state in range(1, states + 1) if self.random.random() < 0.7)
        word = self.operands(length, near=range(1, symbols + 1))
        return word, states, symbols, transitions, self.random.randint(1, states), accepting

    def _automaton(self, length, is_deterministic=False):
        first = self.random.choice([1, 1, -1])
        symbols, arcs = range(first, first + 3), []
        for tail in range(3):
            for label in [symbols[:1], symbols[1:]] if is_deterministic else [symbols[:1], symbols[::2], symbols[1:2]]:
                arcs += [(tail, IntSet.of(label), self.random.randrange(3))] * (self.random.random() < 0.8)
        tails, labels, heads = ([arc[column] for arc in arcs] for column in range(3))
        accepting = IntSet.of(self.random.sample(range(3), 2))
        return self.operands(length, near=symbols), tails, labels, heads, self.random.randrange(3), accepting

    def _cost_automaton(self, length):
        arguments = self._automaton(length, is_deterministic=True)
        return *arguments, self.constants(len(arguments[1]), near=range(-1, 3)), self.operand(near=range(-1, 4))

    def _subgraph(self, length, root_count):
        count = min(length, 3)
        links = [self.operand("bool") for _ in range(self.random.randint(0, 4) * bool(count))]
        tails, heads = ([self.random.randint(1, count) for _ in links] for _ in range(2))
        nodes, roots = [self.operand("bool") for _ in range(count)], self.operands(root_count, near=range(1, count + 2))
        return nodes, links, roots, tails, heads, bool(roots) and self.constant("bool")

    def _connected(self, length):
        return self._subgraph(length, self.random.randint(0, 1))

    _tree = _connected

    def _path(self, length):
        return self._subgraph(length, 2)

    def _lex_less(self, length):
        other = self.random.choice([length, length, self.random.randint(0, 3)])
        return self.operands(length, near=range(2)), self.operands(other, near=range(2)), self.constant("bool")

    def _value_precede_chain(self, length):
        return self.constants(self.random.randint(0, 3), near=range(4)), self.operands(length, near=range(4))

    def _count(self, length):
        count = self.operand(near=range(4))
        return self.operands(length, near=range(-1, 2)), self.operand(near=range(-1, 2)), count

    def _global_cardinality(self, length):
        cover = self.constants(self.random.randint(0, 3), near=range(-1, 3))
        counts = self.operands(len(cover), near=range(3))
        return self.operands(length, near=range(-1, 2)), cover, counts

    def _bin_loads(self, length):
        bins = self._indices(self.random.randint(0, 2))
        loads = self.operands(len(bins), near=range(4))
        return self.operands(length, near=bins), self.constants(length, near=range(3)), bins.start, loads

    def _piecewise_linear(self, length):
        places = sorted(self.random.sample(FLOATS, max(length, 2)))
        return [self.operand("float"), places, self.constants(len(places), "float"), self.operand("float")]

    def _element_2d(self, length):
        rows, columns = self._indices(min(length, 2)), self._indices(self.random.randint(1, 3))
        row, column, result = self.operand(near=rows), self.operand(near=columns), self.operand(near=range(3))
        cells = self.operands(len(rows) * len(columns), near=range(3))
        return row, column, rows.start, len(rows), columns.start, len(columns), cells, result
