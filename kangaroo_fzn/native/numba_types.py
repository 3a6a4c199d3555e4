"""Teaches numba about records and tables.

Integers of any width load as 64 bits. Each field has an alias class of its own, so LLVM knows
that a store to one table leaves all others alone; two fields must therefore never share memory
that a kernel writes.
"""

import operator
from functools import reduce
from typing import Any, get_args, get_origin

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.core.imputils import lower_builtin, lower_cast, lower_getattr_generic, lower_setattr_generic
from numba.core.typeconv import Conversion
from numba.core.typing.templates import AbstractTemplate, AttributeTemplate, infer_getattr, infer_global
from numba.extending import intrinsic, models, register_model

from kangaroo_fzn.native.records import dtype_of, fields_of, is_record, is_table
from kangaroo_fzn.native.target import checks_bounds

WORD = ir.IntType(64)
ADDRESS = ir.IntType(8).as_pointer()
LENGTH_OFFSET = WORD(8)  # in bytes: a table's length follows its address


class RecordType(types.Type):
    def __init__(self, record: type) -> None:
        self.record = record
        super().__init__(record.__name__)

    @property
    def key(self) -> type:
        return self.record


class TableType(types.Type):
    """Held as the address of the table's (address, length) pair in its record.

    A table that is passed as an argument loses its field, and may then alias anything.
    """

    def __init__(self, field: str, row: Any) -> None:
        self.field, self.row = field, row
        super().__init__(f"{field or 'Table'}[{row.__name__ if is_record(row) else dtype_of(row)}]")

    def can_convert_to(self, context: Any, other: Any) -> Any:
        return Conversion.safe if other == TableType("", self.row) else None

    def unify(self, context: Any, other: Any) -> Any:
        return TableType("", self.row) if isinstance(other, TableType) and other.row == self.row else None


register_model(RecordType)(models.OpaqueModel)
register_model(TableType)(models.OpaqueModel)
lower_cast(TableType, TableType)(lambda context, builder, source, target, table: table)


def numba_type(field: Any, name: str = "") -> Any:
    if is_record(field):
        return RecordType(field)
    if is_table(field):
        return TableType(name, get_args(field)[0])
    if get_origin(field) is tuple:
        return types.Tuple([numba_type(part) for part in get_args(field)])
    plain = get_args(field)[0] if get_args(field) else field
    return {int: types.int64, float: types.float64, bool: types.boolean, None: types.void}[plain]


@infer_getattr
class Fields(AttributeTemplate):
    key = RecordType

    def generic_resolve(self, owner: RecordType, name: str) -> Any:
        field = fields_of(owner.record).get(name)
        return None if field is None else numba_type(field, f"{owner.name}.{name}")


def _type_table_operation(operation: Any, result: Any) -> None:
    class Template(AbstractTemplate):
        def generic(self, arguments: Any, keywords: Any) -> Any:
            return result(arguments[0]) if isinstance(arguments[0], TableType) else None

    infer_global(operation)(Template)


_type_table_operation(len, lambda table: types.int64(table))
_type_table_operation(operator.getitem, lambda table: numba_type(table.row)(table, types.int64))
_type_table_operation(operator.setitem, lambda table: types.void(table, types.int64, numba_type(table.row)))


def _machine_type(number: Any) -> Any:
    dtype = dtype_of(number)
    return ir.DoubleType() if dtype.kind == "f" else ir.IntType(8 * dtype.itemsize)


def _tag(builder: Any, access: Any, name: str) -> None:
    if name:
        add = builder.module.add_metadata
        alias_class = add([name, add(["kangaroo"]), WORD(0)])
        access.set_metadata("tbaa", add([alias_class, alias_class, WORD(0)]))


def _load(builder: Any, address: Any, number: Any, name: str) -> Any:
    value = builder.load(builder.bitcast(address, _machine_type(number).as_pointer()))
    _tag(builder, value, name)
    return builder.sext(value, WORD) if isinstance(value.type, ir.IntType) else value


def _store(builder: Any, address: Any, number: Any, name: str, value: Any) -> None:
    stored = _machine_type(number)
    narrowed = builder.trunc(value, stored) if isinstance(stored, ir.IntType) else value
    _tag(builder, builder.store(narrowed, builder.bitcast(address, stored.as_pointer())), name)


def _load_fixed(builder: Any, address: Any, machine_type: Any) -> Any:
    """Load what no kernel can change: the address or length of a table, or a linked record."""
    value = builder.load(builder.bitcast(address, machine_type.as_pointer()))
    value.set_metadata("invariant.load", builder.module.add_metadata([]))
    return value


def _field_address(builder: Any, owner: RecordType, record: Any, name: str) -> Any:
    offset = dtype_of(owner.record).fields[name][1]  # type: ignore[index]
    return builder.gep(record, [WORD(offset)], inbounds=True)


@lower_getattr_generic(RecordType)
def get_field(context: Any, builder: Any, owner: RecordType, record: Any, name: str) -> Any:
    field, address = fields_of(owner.record)[name], _field_address(builder, owner, record, name)
    if is_table(field):
        return address
    if is_record(field):
        return _load_fixed(builder, address, ADDRESS)
    return _load(builder, address, field, f"{owner.name}.{name}")


@lower_setattr_generic(RecordType)
def set_field(context: Any, builder: Any, signature: Any, arguments: Any, name: str) -> None:
    owner, given = signature.args
    field = fields_of(owner.record)[name]
    value = context.cast(builder, arguments[1], given, numba_type(field))
    _store(builder, _field_address(builder, owner, arguments[0], name), field, f"{owner.name}.{name}", value)


@lower_builtin(len, TableType)
def table_length(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    return _load_fixed(builder, builder.gep(arguments[0], [LENGTH_OFFSET]), WORD)


def trap(builder: Any) -> None:
    builder.call(builder.module.declare_intrinsic("llvm.trap", fnty=ir.FunctionType(ir.VoidType(), [])), [])
    builder.unreachable()


def _row_address(context: Any, builder: Any, table: TableType, arguments: Any) -> Any:
    index = arguments[1]
    if checks_bounds():
        length = table_length(context, builder, None, arguments)
        with cgutils.if_unlikely(builder, builder.icmp_unsigned(">=", index, length)):
            cgutils.printf(builder, f"%% {table.name}: index %lld, length %lld\n", index, length)
            flush = ir.FunctionType(ir.IntType(32), [ADDRESS])
            builder.call(cgutils.get_or_insert_function(builder.module, flush, "fflush"), [ADDRESS(None)])
            trap(builder)
    offset = builder.mul(index, WORD(dtype_of(table.row).itemsize), flags=["nsw"])
    return builder.gep(_load_fixed(builder, arguments[0], ADDRESS), [offset], inbounds=True)


@lower_builtin(operator.getitem, TableType, types.Integer)
def get_row(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    table = signature.args[0]
    address = _row_address(context, builder, table, arguments)
    return address if is_record(table.row) else _load(builder, address, table.row, table.field)


@lower_builtin(operator.setitem, TableType, types.Integer, types.Any)
def set_row(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    table = signature.args[0]
    _store(builder, _row_address(context, builder, table, arguments), table.row, table.field, arguments[2])
    return context.get_dummy_value()


@intrinsic
def as_float(typing: Any, bits: Any) -> Any:
    return types.float64(types.int64), lambda _, builder, __, x: builder.bitcast(x[0], ir.DoubleType())


@intrinsic
def as_bits(typing: Any, number: Any) -> Any:
    return types.int64(types.float64), lambda _, builder, __, x: builder.bitcast(x[0], WORD)


@intrinsic
def lowest_bit(typing: Any, word: Any) -> Any:
    return types.int64(types.int64), lambda _, builder, __, x: builder.cttz(x[0], ir.IntType(1)(1))


def _extreme(comparison: str) -> Any:
    """`min` or `max` of numbers. numba's own are compiled apart, and would have to be linked."""

    def choose(context: Any, builder: Any, signature: Any, numbers: Any) -> Any:
        compare = builder.fcmp_ordered if signature.return_type == types.float64 else builder.icmp_signed
        return reduce(lambda best, x: builder.select(compare(comparison, x, best), x, best), numbers)

    class Template(AbstractTemplate):
        key = choose

        def generic(self, arguments: Any, keywords: Any) -> Any:
            number = types.float64 if types.float64 in arguments else types.int64
            return number(*[number] * len(arguments)) if len(arguments) > 1 else None

    infer_global(choose, types.Function(Template))
    lower_builtin(choose, types.VarArg(types.Number))(choose)
    return choose


@intrinsic
def _to_int(typing: Any, number: Any) -> Any:
    return types.int64(number), lambda context, builder, _, x: context.cast(builder, x[0], number, types.int64)


BUILTINS = {"min": _extreme("<"), "max": _extreme(">"), "int": _to_int}
