"""Forms, which are a constant plus amounts for some literals, and the counters that are made from them."""

from kangaroo_fzn.core.graph import NONE
from kangaroo_fzn.core.hashing import MIXER
from kangaroo_fzn.core.sorting import item_at, key_at, set_pair, sort_pairs
from kangaroo_fzn.native.kernels import inline, kernel
from kangaroo_fzn.native.records import I8, I32, I64, Record, Table

MAX_SIZE = 1 << 16  # values of a counter
MAX_DEPTH = 5  # Deeper counters are chains of definitions, on which the graph is as fast.


class Summand(Record):
    literal: I64
    amount: I64


class Form(Record):
    first: I32  # its parts
    end: I32
    constant: I64
    is_exact: I8  # if not, it leaves out summands that have no form
    source: I32  # if it is not NONE, the form's value is low + step * the index of that source's literal
    low: I64
    step: I64


class FormSource(Record):
    first: I32  # its literals
    size: I32
    first_part: I32  # what a counter sums
    end_part: I32
    start: I32  # a counter's index while none of these literals holds
    depth: I32
    next_in_bucket: I32


class Forms(Record):
    of: Table[Form]  # by term
    parts: Table[Summand]
    part_count: I64
    sources: Table[FormSource]
    source_count: I64
    owners: Table[I32]  # by literal: its source
    literal_count: I64
    buckets: Table[I32]  # of counters, by a hash of their parts
    work_left: I64  # negative once it, or a table, has run out

    # The sum that is being built.
    constant: I64
    amounts: Table[I64]  # by literal
    pairs: Table[I64]  # (literal, amount), in order once the sum is sealed
    count: I64
    waiting: Table[Summand]  # for a sum that is set aside while others are built

    # What the last sum came to: its value is low + step * index if step is not 0, and is in `values` by index.
    low: I64
    step: I64
    values: Table[I64]


@inline
def add_literal(forms: Forms, literal: int, amount: int) -> None:
    forms.work_left -= 1
    if forms.amounts[literal] == 0:
        if 2 * forms.count == len(forms.pairs):
            forms.work_left = NONE
            return
        set_pair(forms.pairs, forms.count, literal, 0)
        forms.count += 1
    forms.amounts[literal] += amount


@kernel
def add_form(forms: Forms, form: Form, factor: int) -> None:
    forms.constant += factor * form.constant
    for place in range(form.first, form.end):
        add_literal(forms, forms.parts[place].literal, factor * forms.parts[place].amount)


@kernel
def seal(forms: Forms) -> None:
    count = 0
    for place in range(forms.count):
        literal = key_at(forms.pairs, place)
        if forms.amounts[literal] != 0:
            set_pair(forms.pairs, count, literal, forms.amounts[literal])
            forms.amounts[literal], count = 0, count + 1
    sort_pairs(forms.pairs, count)
    forms.count = count


@kernel
def _store_parts(forms: Forms, divisor: int) -> int:
    """Copy the sealed sum to the free end of the parts, and return where it ends."""
    if forms.part_count + forms.count > len(forms.parts):
        forms.work_left, forms.count = NONE, 0
    for place in range(forms.count):
        part = forms.parts[forms.part_count + place]
        part.literal, part.amount = key_at(forms.pairs, place), item_at(forms.pairs, place) // divisor
    return forms.part_count + forms.count


@kernel
def store(forms: Forms, form: Form, is_exact: bool) -> None:
    """Let the sum be this form, and start a new one."""
    seal(forms)
    form.first, form.end = forms.part_count, _store_parts(forms, 1)
    form.constant, form.is_exact, form.source = forms.constant, is_exact, NONE
    forms.part_count, forms.count, forms.constant = form.end, 0, 0


@kernel
def new_source(forms: Forms, size: int) -> int:
    if forms.source_count == len(forms.sources) or forms.literal_count + size > len(forms.owners):
        forms.work_left = NONE
        return NONE
    source = forms.sources[forms.source_count]
    source.first, source.size = forms.literal_count, size
    for literal in range(source.first, source.first + size):
        forms.owners[literal] = forms.source_count
    forms.source_count, forms.literal_count = forms.source_count + 1, forms.literal_count + size
    return forms.source_count - 1


@kernel
def _common_divisor(forms: Forms) -> int:
    """Signed like the first amount, so that a sum and its negation share a counter."""
    divisor = 0
    for place in range(forms.count):
        rest = abs(item_at(forms.pairs, place))
        while rest != 0 and divisor != 1:
            divisor, rest = rest, divisor % rest
    return divisor if item_at(forms.pairs, 0) > 0 else -divisor


@kernel
def _measure(forms: Forms, first: int, end: int) -> tuple[int, int, int]:
    """Returns the least and greatest sum of these parts, and the greatest depth of their sources."""
    least = most = low = high = depth = 0
    for place in range(first, end):
        part = forms.parts[place]
        owner = forms.owners[part.literal]
        low, high, depth = min(low, part.amount), max(high, part.amount), max(depth, forms.sources[owner].depth)
        if place + 1 == end or forms.owners[forms.parts[place + 1].literal] != owner:
            least, most, low, high = least + low, most + high, 0, 0
    return least, most, depth


@kernel
def _sums_parts(forms: Forms, source: FormSource, first: int, end: int) -> bool:
    if source.end_part - source.first_part != end - first:
        return False
    for place in range(end - first):
        one, other = forms.parts[first + place], forms.parts[source.first_part + place]
        if one.literal != other.literal or one.amount != other.amount:
            return False
    return True


@kernel
def _counter_of(forms: Forms, first: int, end: int, max_size: int) -> int:
    """Returns the counter that sums these parts: an old one if there is one."""
    code = 0
    for place in range(first, end):
        code = ((code ^ forms.parts[place].literal) * MIXER + forms.parts[place].amount) * MIXER
    bucket = (code >> 24) % len(forms.buckets)
    counter = forms.buckets[bucket]
    while counter != NONE and not _sums_parts(forms, forms.sources[counter], first, end):
        counter = forms.sources[counter].next_in_bucket
    if counter != NONE:
        return counter
    least, most, depth = _measure(forms, first, end)
    counter = new_source(forms, most - least + 1) if most - least < max_size and depth < MAX_DEPTH else NONE
    if counter != NONE:
        source = forms.sources[counter]
        source.first_part, source.end_part, source.start, source.depth = first, end, -least, depth + 1
        source.next_in_bucket, forms.buckets[bucket], forms.part_count = forms.buckets[bucket], counter, end
    return counter


@kernel
def to_source(forms: Forms, max_size: int) -> int:
    """Returns the one source on which the sealed sum, which is not constant, depends; or NONE. Starts a new sum."""
    source, forms.step, forms.low = forms.owners[key_at(forms.pairs, 0)], 0, forms.constant
    if source != forms.owners[key_at(forms.pairs, forms.count - 1)]:
        forms.step = _common_divisor(forms)
        source = _counter_of(forms, forms.part_count, _store_parts(forms, forms.step), max_size)
        forms.count = 0
    if source != NONE:
        row = forms.sources[source]
        forms.low -= forms.step * row.start if forms.step != 0 else 0
        for index in range(row.size):
            forms.values[index] = forms.low + forms.step * index
        for place in range(forms.count):
            forms.values[key_at(forms.pairs, place) - row.first] += item_at(forms.pairs, place)
        forms.work_left -= row.size
    forms.count = forms.constant = 0
    return source


@kernel
def add_values(forms: Forms, source: int) -> None:
    """Add `values`, as a function of the source. One that most literals share becomes the constant."""
    row, common, lead = forms.sources[source], forms.values[0], 0
    for index in range(row.size if row.size > 2 else 0):
        common = forms.values[index] if lead == 0 else common
        lead += 1 if forms.values[index] == common else -1
    forms.constant += common
    for index in range(row.size):
        if forms.values[index] != common:
            add_literal(forms, row.first + index, forms.values[index] - common)
