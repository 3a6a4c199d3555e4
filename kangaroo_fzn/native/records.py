"""Records: C structs that kernels reach through one pointer.

Passing a bundle of numpy arrays to a numba function copies and reference-counts every one of
them, which costs ten times the work of a typical term. A record costs one register.
"""

from functools import cache
from typing import TYPE_CHECKING, Annotated, Any, Generic, TypeVar, get_args, get_origin, overload

import numpy as np

I8 = Annotated[int, "i1"]
I32 = Annotated[int, "i4"]
I64 = Annotated[int, "i8"]
F64 = Annotated[float, "f8"]

Row = TypeVar("Row")
TABLE_DTYPE = np.dtype([("address", "i8"), ("length", "i8")])
CACHE_LINE = 64


class Table(Generic[Row]):
    """The type of an array field. Python sees a numpy array; kernels index it and take `len`."""

    if TYPE_CHECKING:

        @overload
        def __getitem__(self, index: int) -> Row: ...
        @overload
        def __getitem__(self, index: str | slice | np.ndarray | list[int]) -> Any: ...
        def __getitem__(self, index: Any) -> Any: ...
        def __setitem__(self, index: Any, value: Any) -> None: ...
        def __len__(self) -> int: ...
        def __get__(self, record: Any, owner: Any) -> "Table[Row]": ...
        def __set__(self, record: Any, rows_or_length: Any) -> None: ...


class Record:
    """Subclasses declare fields by annotation: numbers, tables and other records.

    A table is given as an array, or as a length to be filled with zeros.
    """

    address: int
    _struct: np.ndarray

    def __init__(self, **values: Any) -> None:
        struct = np.zeros(1, dtype_of(self._class))
        vars(self).update(_struct=struct, address=struct.ctypes.data)
        for name, value in values.items():
            setattr(self, name, value)

    @property
    def _class(self) -> type:
        return type(self)

    def allocate(self, **lengths: int) -> None:
        """Give tables whose lengths were not known at first."""
        for name, length in lengths.items():
            setattr(self, name, length)

    def _read(self, name: str) -> Any:
        if name not in fields_of(self._class):
            raise AttributeError(name)
        return self._struct[name].item()

    def _write(self, name: str, value: Any) -> None:
        field = fields_of(self._class)[name]
        if is_table(field):
            dtype = dtype_of(get_args(field)[0])
            table = zeros(value, dtype) if np.isscalar(value) else np.ascontiguousarray(value, dtype)
            vars(self)[name] = table
            self._struct[name] = (table.ctypes.data, len(table))
        elif is_record(field):
            vars(self)[name] = value
            self._struct[name] = value.address
        else:
            self._struct[name] = value

    def __reduce__(self) -> tuple[Any, ...]:
        """Pickle by field, since addresses mean nothing in another process."""
        return _rebuild, (type(self), {name: getattr(self, name) for name in fields_of(self._class)})

    if not TYPE_CHECKING:  # so that mypy still rejects a misspelt field
        __getattr__, __setattr__ = _read, _write


def _rebuild(record: type[Record], values: dict[str, Any]) -> Record:
    return record(**values)


def is_table(field: Any) -> bool:
    return get_origin(field) is Table


def is_record(field: Any) -> bool:
    return isinstance(field, type) and issubclass(field, Record)


@cache
def fields_of(record: type) -> dict[str, Any]:
    return dict(record.__annotations__)


@cache
def dtype_of(field: Any) -> np.dtype:
    """Returns the memory layout of a number type or of a record."""
    if not is_record(field):
        return np.dtype(get_args(field)[1])
    layout = [
        (name, TABLE_DTYPE if is_table(kind) else "i8" if is_record(kind) else dtype_of(kind))
        for name, kind in fields_of(field).items()
    ]
    return np.dtype(layout, align=True)


def zeros(length: Any, row: Any) -> np.ndarray:
    """Returns a zeroed table of a number type, record or dtype, starting on a cache line."""
    dtype = row if isinstance(row, np.dtype) else dtype_of(row)
    size = int(length) * dtype.itemsize
    raw = np.zeros(size + CACHE_LINE, np.uint8)
    start = -raw.ctypes.data % CACHE_LINE
    return raw[start : start + size].view(dtype)
