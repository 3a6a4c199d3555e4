"""A 0/1 matrix with one true in each row and column becomes a permutation, and sums along its lines become lookups."""

from kangaroo_fzn.compiler.network import TRUE
from kangaroo_fzn.compiler.wordings.choices import Choice, by_owner, declare, express_parts, restate_sums
from kangaroo_fzn.compiler.wordings.reader import MIN_LINE, Factors, Line, Reader
from kangaroo_fzn.compiler.wordings.writer import Total, Writer

MIN_SIZE = 5
MOST_LINES_READ = 3  # by a sum that is about one place in an order, and its neighbours


class _Side:
    """The rows or the columns, each as a choice among the others."""

    def __init__(self, lines: list[Line], others: list[Line]) -> None:
        crossing = {member: number for number, line in enumerate(others) for member in line.members}
        self.choices = [Choice.among({x: crossing[x] for x in line.members}, len(others)) for line in lines]
        self.owners = {member: choice for choice in self.choices for member in choice.spots}

    def lines_read(self, members: list[int]) -> int:
        return len({self.owners[member] for member in members})


def restate_matrices(reader: Reader, writer: Writer) -> bool:
    grids = [(rows, columns) for rows, columns in reader.grids if _is_permutation(reader, rows, columns)]
    return sum(_restate(reader, writer, rows, columns) for rows, columns in grids) > 0


def _is_permutation(reader: Reader, rows: list[Line], columns: list[Line]) -> bool:
    members = {member for line in rows for member in line.members}
    is_square = len(rows) == len(columns) >= MIN_SIZE and members == {x for line in columns for x in line.members}
    is_full = any(all(line.is_exact for line in side) for side in (rows, columns))
    return is_square and is_full and members.isdisjoint(reader.results)


def _restate(reader: Reader, writer: Writer, rows: list[Line], columns: list[Line]) -> bool:
    """The side that most sums run along is searched. A matrix with few such sums is as well off as it is."""
    network, sides = reader.network, [_Side(rows, columns), _Side(columns, rows)]
    members, own = sides[0].owners.keys(), {line.place for line in rows + columns}
    readers = [network.relations[place] for place in reader.places_over(members) if place not in own]
    sums = [[x for x in relation.operands if x in members] for relation in readers if relation.operator == "linear"]
    along = [
        sum(MIN_LINE * side.lines_read(x) <= len(x) and side.lines_read(x) <= MOST_LINES_READ for x in sums)
        for side in sides
    ]
    if 2 * max(along) < len(rows):
        return False
    searched, inverse = sides if along[0] >= along[1] else sides[::-1]
    for place in own:
        writer.replace(place)
    for choice in searched.choices:
        declare(writer, choice)
    values = [choice.value for choice in searched.choices]
    network.add("all_different", TRUE, values, ((len(values),),))
    for number, choice in enumerate(inverse.choices, 1):
        choice.value = writer.position(network.array(values), number)

    def restate(factors: Factors) -> Total:
        return express_parts(writer, min((by_owner(factors, side.owners) for side in (searched, inverse)), key=len))

    restate_sums(reader, writer, members, restate)
    return True
