"""A family of random models for each rewrite, large enough to set it off."""

from itertools import combinations, product

from kangaroo_fzn.model import Constraint, IntSet, Model, Output

LEAST_NODES = 6  # Shorter routes are not rewritten.


class Maker:
    def __init__(self, random):
        self.random, self.model = random, Model()
        self.valued = []  # the variables that an objective may weigh

    def integer(self, low=None, high=None, valued=True, holes=0.0):
        domain = None if low is None else IntSet.span(low, high)
        if self.random.random() < holes and high - low > 1:
            domain -= IntSet.of([self.random.randint(low + 1, high - 1)])
        variable = self._add("int", domain)
        self.valued += [variable] * valued
        return variable

    def integers(self, count, low, high, **options):
        return [self.integer(low, high, **options) for _ in range(count)]

    def boolean(self):
        return self._add("bool", None)

    def _add(self, base, domain):
        variable = self.model.add_variable(f"v{len(self.model.variables)}", base, domain, introduced=True)
        self.model.outputs.append(Output(variable.name, variable))
        return variable

    def post(self, predicate, *arguments, defines=None):
        self.model.constraints.append(Constraint(predicate, arguments, defines))

    def numbers(self, count, low, high):
        return [self.random.randint(low, high) for _ in range(count)]

    def weights(self, count):
        return self.random.choices([-3, -2, -1, 1, 1, 2, 4], k=count)

    def total(self, parts, weights=None):
        """A variable for a weighted sum, whose domain sometimes cuts it short."""
        ends = self.random.choice([(), (), (-2000, 2000), (self.random.randint(-20, 5), self.random.randint(6, 60))])
        total = self.integer(*ends, valued=False)
        hint = total if self.random.random() < 0.7 else None
        self.post("int_lin_eq", [*(weights or self.weights(len(parts))), -1], [*parts, total], 0, defines=hint)
        return total

    def some(self, variables, most):
        return self.random.sample(variables, self.random.randint(1, min(most, len(variables))))

    def side_constraints(self):
        for _ in range(self.random.choice([0, 0, 1, 2])):
            parts = self.some(self.valued, 3)
            predicate = self.random.choice(["int_lin_le", "int_lin_le", "int_lin_ne"])
            self.post(predicate, self.weights(len(parts)), parts, self.random.randint(0, 12))

    def finish(self, goal):
        self.side_constraints()
        self.model.goal = goal
        if goal != "satisfy" and self.model.objective is None:
            self.model.objective = self.total(self.some(self.valued, 6))
        self.random.shuffle(self.model.constraints)
        return self.model


def makespans(maker):
    """Variables with floors, ceilings or both, some of which are each other."""
    random = maker.random
    bases, ends = maker.integers(3, 0, 3), maker.integers(random.randint(1, 3), random.randint(-2, 2), 9, holes=0.1)
    for end in ends:
        side = random.choice([1, -1])
        for other in maker.some([each for each in bases + ends if each is not end], 3):
            sign = side if random.random() < 0.8 else -side
            maker.post("int_lin_le", [sign * random.randint(1, 2), -sign], [other, end], random.randint(-2, 3))


def subtotals(maker):
    """The objective adds up sums that share subtotals, with any signs."""
    makespans(maker)
    sums = [maker.total(maker.some(maker.valued, 3))]
    for _ in range(maker.random.randint(1, 3)):
        sums.append(
            maker.total([*maker.some(sums, 2), maker.random.choice(maker.valued)][: maker.random.randint(1, 3)])
        )
    maker.model.objective = maker.total(sums[-2:])


def _halves(maker):
    """Two cliques, between which one pair may be equal."""
    early, late = maker.integers(3, 1, 4, holes=0.3), maker.integers(3, 3, 6, holes=0.3)
    for half in early, late:
        maker.post("kangaroo_all_different", half)
    for pair in maker.random.sample(list(product(early, late)), maker.random.choice([8, 9, 9])):
        maker.post("int_ne", *pair)


def cliques(maker):
    """Some have a pair that may be equal, or one value too many, and are no permutations."""
    if maker.random.random() < 0.5:
        return _halves(maker)
    random, first = maker.random, maker.random.randint(-1, 1)
    members = maker.integers(5, first, first + random.choice([4, 4, 4, 5]), holes=0.3)
    pairs = list(combinations(members, 2))
    for pair in random.sample(pairs, len(pairs) - random.choice([0, 0, 0, 1])):
        maker.post("int_ne", *random.sample(pair, 2))


def _test(maker, variable, value, is_equal=True):
    outcome = maker.boolean()
    maker.post("int_eq_reif" if is_equal else "int_ne_reif", variable, value, outcome, defines=outcome)
    return outcome


def _as_number(maker, boolean, valued=False):
    number = maker.integer(0, 1, valued=valued)
    maker.post("bool2int", boolean, number, defines=number)
    return number


def absorbed_tests(maker):
    random, variables = maker.random, maker.integers(2, 0, 3)
    for _ in range(5):
        tests = [_test(maker, random.choice(variables), random.randint(0, 2), random.random() < 0.5) for _ in range(2)]
        maker.post(random.choice(["array_bool_and", "array_bool_or"]), tests, outcome := maker.boolean())
        _as_number(maker, outcome, valued=True)


def clashes(maker):
    """Some leave out a value, or let one rival through, and are no disequalities."""
    random, variables = maker.random, maker.integers(4, 1, 4, holes=0.2)
    for own in variables[:2]:
        rivals = maker.some([x for x in variables if x is not own], 3)
        for value in random.sample(range(1, 5), random.choice([4, 4, 4, 3])):
            random.choice([_by_pairs, _by_any, _by_count, _by_big_m])(maker, own, rivals, value)


def _by_pairs(maker, own, rivals, value):
    for rival in rivals:
        maker.post("bool_clause", [_test(maker, rival, value, False)], [_test(maker, own, value)])


def _by_any(maker, own, rivals, value):
    maker.post("array_bool_or", [_test(maker, x, value) for x in rivals], any_ := maker.boolean(), defines=any_)
    maker.post("bool_clause", [], [any_, _test(maker, own, value)])


def _by_count(maker, own, rivals, value):
    total = maker.total([_as_number(maker, _test(maker, x, value)) for x in rivals], [1] * len(rivals))
    is_few, most = maker.boolean(), maker.random.choice([0, 0, 0, 0, 1])
    maker.post(maker.random.choice(["int_eq_reif", "int_le_reif"]), total, most, is_few, defines=is_few)
    maker.post("bool_clause", [is_few], [_test(maker, own, value)])


def _by_big_m(maker, own, rivals, value):
    big, numbers = maker.random.randint(2, 4), [_as_number(maker, _test(maker, x, value)) for x in (*rivals, own)]
    maker.post("int_lin_le", [1] * len(rivals) + [big], numbers, big + maker.random.choice([0, 0, 0, 0, 1]))


def running_totals(maker):
    random, totals = maker.random, [maker.integer(0, 4)]
    for step in maker.integers(5, 0, 1):
        total, sign = maker.integer(-20, 20, valued=False), random.choice([1, -1])
        factors = [sign, -sign, *maker.weights(1)]
        maker.post("int_lin_eq", factors, [total, totals[-1], step], random.randint(-1, 1), defines=total)
        totals.append(total)
    for _ in range(2):
        scale, predicate = random.choice([1, -1, 2]), random.choice(["int_lin_le", "int_lin_le", "int_lin_ne"])
        maker.post(predicate, [scale, -scale], random.sample(totals, 2), random.randint(-1, 4))


def tour(maker):
    count = maker.random.randint(LEAST_NODES, LEAST_NODES + 1)
    following = maker.integers(count, 1, count, valued=False, holes=0.3)
    maker.post(maker.random.choice(["kangaroo_circuit"] * 4 + ["kangaroo_subcircuit"]), following, 1)
    return following


def _route(maker, predicate, ends_at_first):
    random, following = maker.random, tour(maker)
    count, horizon, least_step = len(following), random.randint(8, 16), random.choice([0, 1, 1])
    times = [maker.integer(random.choice([0, 0, random.randint(0, 5)]), horizon) for _ in following]
    if ends_at_first:
        maker.post("int_eq", following[-1], 1)
    for node in range(count - 1) if ends_at_first else range(1, count):
        step, arrival = maker.integer(0, 3, valued=False), maker.integer(0, horizon, valued=False)
        maker.post("array_int_element", following[node], maker.numbers(count, least_step, 3), step, defines=step)
        maker.post("array_var_int_element", following[node], times, arrival, defines=arrival)
        maker.post(predicate, [1, 1, -1], [times[node], step, arrival], 0)
    if random.random() < 0.5:
        closing = maker.integer(0, horizon, valued=random.random() < 0.3)
        for time in times:
            maker.post("int_le", time, closing)
    if random.random() < 0.6:
        parts = maker.some(times, count)
        maker.model.objective = maker.total(parts, [1] * len(parts))


def route_times(maker):
    _route(maker, "int_lin_le", maker.random.random() < 0.5)


def route_loads(maker):
    _route(maker, "int_lin_eq", True)


def levels(maker):
    """Each node is some steps below its parent, which may be itself. The steps of a loop may sum to zero."""
    random, count = maker.random, LEAST_NODES
    depths = [0, *maker.integers(count - 1, random.choice([0, -2]), 4)]
    for depth in depths[1:]:
        parent, above = maker.integer(1, count, holes=0.5), maker.integer(-2, 4, valued=False)
        maker.post("array_var_int_element", parent, depths, above, defines=above)
        maker.post("int_lin_eq", [1, -1], [depth, above], random.choice([-1, 0, 1, 1]), defines=depth)


def chained_cells(maker):
    """An equation defines what an element reads, though it could define the cell instead."""
    cells = maker.integers(3, 0, 4, holes=0.2)
    for cell in maker.some(cells, 2):
        index, read = maker.integer(1, 3), maker.integer(0, 4)
        maker.post("array_var_int_element", index, cells, read)
        maker.post("int_lin_eq", [1, -1], [read, cell], maker.random.randint(-1, 1), defines=read)


def inverses(maker):
    count, (f_first, g_first) = maker.random.randint(2, 4), maker.numbers(2, 0, 2)
    f, g = (maker.integers(count, first, first + count - 1, holes=0.3) for first in (g_first, f_first))
    maker.post("kangaroo_inverse", f, f_first, g, g_first)


def positions(maker):
    count, first = maker.random.randint(3, 4), maker.random.randint(0, 2)
    items = maker.integers(count, first, first + count - 1, holes=0.3)
    maker.post("kangaroo_all_different", items)
    for value in maker.some(range(first, first + count), count):
        maker.post("array_var_int_element", maker.integer(0, count, holes=0.3), items, value)


def mirrored_circuits(maker):
    count = maker.random.randint(3, 5)
    following, preceding = (maker.integers(count, 1, count, holes=0.2) for _ in range(2))
    maker.post("kangaroo_circuit", following, 1)
    maker.post("kangaroo_circuit", preceding, 1)
    for node, before in enumerate(preceding, 1):
        maker.post("array_var_int_element", before, following, node)


def keyed_tables(maker):
    keys = maker.random.randint(1, 2)
    rows = [[*key, *maker.numbers(2, -1, 3)] for key in maker.some(list(product(range(-1, 3), repeat=keys)), 12)]
    maker.post("kangaroo_table", maker.integers(keys + 2, -1, 3, holes=0.3), [cell for row in rows for cell in row])


def unbounded(maker):
    random, known = maker.random, maker.integers(3, -3, 3, holes=0.3)
    for _ in range(random.randint(1, 3)):
        (a, b), result = random.sample(known, 2), maker.integer()
        predicate = random.choice(["int_times", "int_max", "int_min", "int_plus", "int_abs", "int_div", "int_lin_eq"])
        special = {"int_abs": (a, result), "int_lin_eq": (maker.weights(3), [a, b, result], random.randint(-2, 2))}
        maker.post(predicate, *special.get(predicate, (a, b, result)))
        known.append(result)


def equations(maker):
    numbers = [maker.integer(maker.random.randint(-3, 0), maker.random.randint(1, 5), holes=0.3) for _ in range(4)]
    for _ in range(maker.random.randint(1, 3)):
        parts = maker.random.sample(numbers, maker.random.randint(2, 4))
        maker.post("int_lin_eq", maker.weights(len(parts)), parts, maker.random.randint(-2, 4))


def literals(maker):
    """A number is tied, value by value, to Booleans that something else defines."""
    random, number, others = maker.random, maker.integer(-1, 2, holes=0.4), maker.integers(2, 0, 4)
    for value in number.domain:
        flag = maker.boolean()
        predicate = random.choice(["int_eq_reif"] * 3 + ["int_le_reif"])
        maker.post(predicate, random.choice(others), random.randint(0, 4), flag, defines=flag)
        maker.post("int_eq_reif", number, value, flag)


def one_hot_rows(maker):
    random = maker.random
    grid = [maker.integers(3, 0, 1) for _ in range(3)]
    for line in grid + [list(column) for column in zip(*grid, strict=True) if random.random() < 0.5]:
        sign = random.choice([1, 1, -1])
        maker.post(random.choice(["int_lin_eq", "int_lin_le"]), [sign] * 3, line, sign * random.choice([1, 1, 1, 2]))


def cheapest_cells(maker):
    """Choices of a cell, which must be true or has a price. A price's domain may forbid the best."""
    random, flags, sites, prices = maker.random, [maker.boolean() for _ in range(3)], maker.integers(2, 1, 3), []
    for _ in range(6):
        if random.random() < 0.3:
            maker.post("array_var_bool_element", maker.integer(1, 3, valued=False, holes=0.6), flags, True)
            continue
        site, price = maker.integer(1, 3, valued=False), maker.integer(random.choice([0, 0, 0, 2]), 9, valued=False)
        maker.post("array_var_int_element", maker.integer(1, 2, valued=False), sites, site, defines=site)
        maker.post("array_int_element", site, maker.numbers(3, 0, 9), price, defines=price)
        prices.append(price)
    counts = maker.integers(3, 0, 1)
    for flag, count in zip(flags, counts, strict=True):
        maker.post("bool2int", flag, count, defines=count)
    maker.model.objective = maker.total(prices + counts + sites)


def pairs(maker):
    """A row and a column make a cell's number, which is sometimes too narrow or the same for two cells."""
    random = maker.random
    for _ in range(2):
        row, column = (maker.integer(1, 3, valued=random.random() < 0.1, holes=0.3) for _ in range(2))
        width = random.choice([2, 3, 3, 4])
        for cell in maker.integers(random.randint(1, 2), 1, random.choice([7, 12]), holes=0.3):
            maker.post("int_lin_eq", [width, 1, -1], [row, column, cell], width, defines=cell)


def cases(maker):
    """Implications fix a variable. Their conditions may overlap, or leave it free."""
    random, inputs, result = maker.random, maker.integers(3, 0, 2), maker.integer(-1, 4, holes=0.3)
    for _ in range(random.randint(1, 3)):
        condition, equation = maker.boolean(), maker.boolean()
        predicate = random.choice(["int_eq_reif", "int_le_reif"])
        maker.post(predicate, random.choice(inputs), random.randint(0, 2), condition, defines=condition)
        factors, parts = [random.choice([1, -1]), *maker.weights(1)], [result, random.choice(inputs)]
        maker.post("int_lin_eq_reif", factors, parts, random.randint(-1, 2), equation, defines=equation)
        maker.post("bool_clause", *random.choice([([equation], [condition]), ([equation, condition], [])]))


def _reified(maker, predicate, *arguments):
    holds = maker.boolean()
    maker.post(predicate, *arguments, holds, defines=holds)
    return holds


def _conclusion(maker, inputs, results, flag):
    """Mostly an equation for each result and one for the flag, and sometimes a mere limit."""
    random, parts = maker.random, []
    for result in results:
        predicate = "int_lin_eq_reif" if random.random() < 0.92 else "int_lin_le_reif"
        factors, other = [random.choice([1, 1, -1]), random.choice([-1, -1, 1, 0])], random.choice(inputs + results)
        parts.append(_reified(maker, predicate, factors, [result, other], random.randint(0, 1)))
    test = _reified(maker, "int_le_reif", random.choice(inputs), 1)
    parts.append(random.choice([flag, test, _reified(maker, "bool_eq_reif", flag, test)]))
    return _reified(maker, "array_bool_and", parts)


def branches(maker):
    """Results have equations in the branches of an if-then-else, or under conditions that may overlap or leave gaps."""
    random, flag = maker.random, maker.boolean()
    inputs, results = maker.integers(3, 0, 2), maker.integers(random.randint(1, 2), -3, 4, holes=0.3)

    def condition():
        predicate = random.choice(["int_eq_reif", "int_le_reif", "int_ne_reif"])
        return _reified(maker, predicate, inputs[0], random.choice([0, 1, 1, inputs[1]]))

    tests = [condition() if random.random() < 0.7 else _reified(maker, "bool_or", condition(), condition())]
    tests += [condition() for _ in range(random.randint(0, 1))]
    conclusions, wording = [_conclusion(maker, inputs, results, flag) for _ in range(3)], random.randrange(4)
    if wording == 0:
        maker.post("kangaroo_if_then_else_bool", [*tests, True], conclusions[: len(tests) + 1], True)
    elif wording == 1:
        for _ in range(2):
            cells = [random.choice([1, inputs[2], *results]) for _ in range(len(tests) + 2)]
            maker.post("kangaroo_if_then_else_int", [*tests, True], cells[1:], cells[0])
    elif wording == 2:
        for test, conclusion in zip(tests, conclusions, strict=False):
            maker.post("bool_clause", [conclusion], [test])
        maker.post("bool_clause", [conclusions[-1], *maker.some(tests, 2)], [])
    else:
        for conclusion, value in zip(conclusions, random.choice([[0, 1, 2], [0, 1, 2], [0, 1, 1]]), strict=True):
            maker.post("bool_clause", [conclusion], [_reified(maker, "int_eq_reif", inputs[0], value)])


def arcs(maker):
    """An implication for each arc passes a time on, by predecessors or by successors that may not all differ."""
    random, count, is_forward = maker.random, 5, maker.random.random() < 0.5
    links, times = maker.integers(count, 0, count), maker.integers(count, 0, 3)
    for value in range(1, count + 1 - (random.random() < 0.3)):
        maker.post("kangaroo_count", links, value, maker.integer(0, 1, valued=False))
    for head, time in enumerate(times):
        maker.post("int_ne", links[head], head + 1)
        taken = []
        for tail in set(range(count)) - {head}:
            link, value = (links[tail], head + 1) if is_forward else (links[head], tail + 1)
            taken.append(_reified(maker, "int_eq_reif", link, value))
            step = _reified(maker, "int_lin_eq_reif", [1, -1], [time, times[tail]], random.randint(1, 3))
            maker.post("bool_clause", [step], taken[-1:])
        maker.post("bool_clause", [_reified(maker, "int_eq_reif", time, random.randint(1, 2)), *taken], [])
