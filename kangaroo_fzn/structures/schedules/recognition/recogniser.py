"""The steps from a network to a schedule."""

from collections.abc import Iterator

from kangaroo_fzn.compiler.network import Network
from kangaroo_fzn.structures.schedules.recognition.cliques import machines_of
from kangaroo_fzn.structures.schedules.recognition.clocks import Clocks
from kangaroo_fzn.structures.schedules.recognition.comparisons import Comparisons
from kangaroo_fzn.structures.schedules.recognition.costs import read_budgets, read_objective
from kangaroo_fzn.structures.schedules.recognition.curves import Curves
from kangaroo_fzn.structures.schedules.recognition.decisions import find_choices
from kangaroo_fzn.structures.schedules.recognition.downtime import forbid_downtime
from kangaroo_fzn.structures.schedules.recognition.loads import Loads
from kangaroo_fzn.structures.schedules.recognition.memo import forget
from kangaroo_fzn.structures.schedules.recognition.reading import RESOURCES, Reading
from kangaroo_fzn.structures.schedules.recognition.resource_tables import Usage, add_resources
from kangaroo_fzn.structures.schedules.recognition.resources import global_resources
from kangaroo_fzn.structures.schedules.recognition.sequencing import in_order
from kangaroo_fzn.structures.schedules.recognition.slots import Slots
from kangaroo_fzn.structures.schedules.recognition.starts import find_starts, find_times, lanes_and_times
from kangaroo_fzn.structures.schedules.recognition.successors import read_queues, timed_circuits
from kangaroo_fzn.structures.schedules.recognition.tables import Tables
from kangaroo_fzn.structures.schedules.recognition.tasks import Tasks
from kangaroo_fzn.structures.schedules.structure import Schedule
from kangaroo_fzn.structures.structure import Refusal

FEW_STRANGERS, MOST_STRANGERS = 4, 1.0  # decisions that are not the schedule's: so many, and so many more for each task
LEAST_COMPARISONS = 0.05  # their share of the relations, if they are to make up resources


def find_schedules(network: Network) -> Iterator[Schedule]:
    try:
        yield from _read(network)
    finally:
        forget()


def _read(network: Network) -> Iterator[Schedule]:
    has_sign = not network.operators.isdisjoint((*RESOURCES, "circuit"))
    if not has_sign and network.inequalities() < LEAST_COMPARISONS * len(network.relations):
        return
    reading = Reading(network)
    if (circuits := timed_circuits(reading)) is None:
        if any(reading.all_required(*RESOURCES)):
            raise Refusal("its times follow routes that carry loads or have costs")
        return
    starts = find_starts(reading).union(*(circuit.starts(reading) for circuit in circuits))
    times = find_times(reading, starts)
    if not (circuits or _may_be_a_schedule(reading, times)):
        return
    links = {link for circuit in circuits for link in circuit.links if link not in reading.fixed}
    labels = [label for circuit in circuits for label in circuit.label_variables(reading)]
    clocks = Clocks(reading, find_choices(reading, times | links, labels), starts)
    queues = read_queues(clocks, circuits)
    resources = [*global_resources(clocks), *(queue.resource for queue in queues)]
    comparisons = Comparisons(clocks)
    resources += Loads(clocks).resources()
    if not (resources or comparisons.disjunctions):
        if any(reading.all_required(*RESOURCES)):
            raise Refusal("in each resource, the capacity has no bound, or the starts follow from other variables")
        return
    working = {need.clock for resource in resources for need in resource.needs} & clocks.members.keys()
    working.update(clock for each in comparisons.disjunctions for clock in each.one[:2])
    curves = Curves(clocks, working)
    arcs = comparisons.arcs() + [arc for resource in resources for arc in resource.arcs]
    resources += machines_of(comparisons.disjunctions, arcs)
    tasks = Tasks(clocks, resources, arcs)
    if tasks.working < 2:
        return
    tasks.add_curves(curves.of_clock)
    fixed_price, is_priced = read_objective(tasks, curves.priced)
    budgets = list(read_budgets(tasks))
    slots = Slots(tasks, comparisons.order_booleans, queues)
    if not tasks.settle_options():
        raise Refusal("some task has no option or no start that its bounds allow")
    if not is_most_of_the_model(clocks, set(slots.variables()), tasks.working):
        raise Refusal(f"the model has more other decisions than its {tasks.working:,} tasks")
    forbid_downtime(tasks, resources)
    tables = Tables(tasks, in_order(tasks))
    usages = add_resources(tables, resources)
    tables.add_budgets(budgets)
    tables.project.fixed_price = fixed_price
    if not usages:
        raise Refusal("no resource is scarce at the least durations and demands of its tasks")
    yield Schedule(
        variables=slots.variables(),
        covered=reading.covered(),
        prices_objective=is_priced,
        project=tables.project,
        ownership=slots.ownership(usages, len(tables.project.modes)),
        description=_describe(tables, usages),
    )


def _may_be_a_schedule(reading: Reading, times: set[int]) -> bool:
    """Resources that go with a packing only follow from that, and so do mere comparisons beside routes."""
    is_packing = not all(lanes_and_times(reading, boxes) for _, boxes in reading.all_required("diffn"))
    if len(times) < 2 or is_packing:
        return False
    if any(reading.all_required(*RESOURCES)):
        return True
    if any(reading.all_required("circuit", "subcircuit")):
        return False
    linear = (relation for relation in reading.relations if relation.operator == "linear")
    comparisons = sum(each.data.low != each.data.high and not times.isdisjoint(each.operands) for each in linear)
    return comparisons >= LEAST_COMPARISONS * len(reading.relations)


def is_most_of_the_model(clocks: Clocks, owned: set[int], tasks: int) -> bool:
    reading = clocks.reading
    read = {operand for relation in reading.relations if relation.operator != "array" for operand in relation.operands}
    read = read.union(*(cells for array, cells in reading.network.arrays.items() if array in read)) - owned
    strangers = sum(reading.network.is_open(x) and not (reading.is_defined(x) or clocks.is_sum(x)) for x in read)
    return strangers <= FEW_STRANGERS + MOST_STRANGERS * tasks


def _describe(tables: Tables, usages: list[Usage]) -> str:
    project, machines = tables.project, sum(usage.is_machine for usage in usages)
    counts = {"machines": machines, "resources": len(usages) - machines, "budgets": len(project.budgets)}
    features = {
        "modes": len(project.flexible),
        "setup times": len(project.setups) > 1,
        "maximal lags": project.has_loose_arcs,
        "forbidden starts": project.modes["has_gaps"].any(),
        "costs of starts": project.has_prices,
    }
    parts = [f"{count} {name if count > 1 else name[:-1]}" for name, count in counts.items() if count]
    return f"a schedule of {tables.tasks.working} tasks with {', '.join(parts + [x for x in features if features[x]])}"
