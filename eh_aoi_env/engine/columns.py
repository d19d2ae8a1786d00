"""Records stored field by field, so that a loop over them runs in the processor's vector lanes.

A row of n records keeps its bytes, but a field at offset f becomes a column of n values at n × f.
Compiled code reads and writes `row_of(array, k)[i].field` as it would a record's, so the rules
serve both layouts. Plain Python gains nothing from columns, and keeps its records.
"""

import functools
import operator
from typing import Any

import numba
import numpy as np
from llvmlite import ir
from numba.extending import (
    intrinsic,
    lower_getattr_generic,
    lower_setattr_generic,
    models,
    overload,
    register_model,
)

from eh_aoi_env.engine.compilation import COMPILING

_MARK = "columns"


def is_in_columns(array: np.ndarray) -> bool:
    return array.dtype.names == (_MARK,)


@functools.cache
def columns_kind(record: np.dtype) -> np.dtype:
    """The dtype that marks an array of such records as stored in columns.

    Its padding gets fields too, since NumPy's copies would skip the values that now lie there.
    """
    fields: Any = dict(record.fields or {})
    taken = {at + k for kind, at in fields.values() for k in range(kind.itemsize)}
    fields |= {f"_{at}": (np.uint8, at) for at in range(record.itemsize) if at not in taken}
    return np.dtype([(_MARK, np.dtype(fields, align=True))], align=True) if COMPILING else record


@functools.lru_cache(maxsize=64)
def _row_kind(kind: np.dtype, size: int) -> np.dtype:
    fields: Any = kind[_MARK].fields
    layout: Any = {
        "names": list(fields),
        "formats": [(own, (size,)) for own, _ in fields.values()],
        "offsets": [offset * size for _, offset in fields.values()],
        "itemsize": kind.itemsize * size,
    }
    return np.dtype(layout)


def fields_of(array: np.ndarray) -> np.ndarray:
    """A view in which a field's name gives its values [row, record], in either layout."""
    if is_in_columns(array):
        return array.view(_row_kind(array.dtype, array.shape[1]))[:, 0]
    return array


def copy_fields(target: np.ndarray, source: np.ndarray) -> None:
    """Between arrays [row, record] of any layout."""
    into, origin = fields_of(target), fields_of(source)
    for name in {*(origin.dtype.names or ())} & {*(into.dtype.names or ())}:
        into[name] = origin[name]


def in_columns(records: np.ndarray) -> np.ndarray:
    """A copy of records [row, record]."""
    columns = np.zeros(records.shape, columns_kind(records.dtype))
    copy_fields(columns, records)
    return columns


def row_of(array: np.ndarray, row: int) -> Any:
    """`array[row]` in either layout. It has a length and items, but no slices and no iterator."""
    return array[row]


class _Item(numba.types.Record):
    """One record of a row. Numba types its fields as a record's."""

    def __init__(self, record: Any) -> None:
        fields = [(k, {"type": own.type, "offset": own.offset}) for k, own in record.fields.items()]
        super().__init__(fields, record.size, record.aligned)
        self.name = f"item of columns of {record.name}"


class _Row(numba.types.Type):
    def __init__(self, record: Any) -> None:
        self.item = _Item(record)
        super().__init__("row of columns of " + record.name)

    @property
    def mangling_args(self) -> Any:
        return "Row", (self.item,)


@register_model(_Row)
@register_model(_Item)
class _Place(models.StructModel):
    def __init__(self, manager: Any, kind: Any) -> None:
        members = [("start", numba.types.voidptr), ("size", numba.intp), ("index", numba.intp)]
        super().__init__(manager, kind, members)


@intrinsic
def _row_at(typing_context: Any, array: Any, address: Any, size: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        row = context.get_constant_null(signature.return_type)
        row = builder.insert_value(row, builder.inttoptr(arguments[1], row.type.elements[0]), 0)
        return builder.insert_value(row, arguments[2], 1)

    return _Row(array.dtype.typeof(_MARK))(array, numba.intp, numba.intp), emit


@overload(row_of, strict=False, jit_options={"forceinline": True})
def _row_of(array: Any, row: Any) -> Any:
    if _MARK not in array.dtype.fields:
        return lambda array, row: array[np.uint64(row)]
    return lambda array, row: _row_at(
        array, np.intp(array.ctypes.data) + np.intp(row) * array.strides[0], array.shape[1]
    )


@intrinsic
def _size_of(typing_context: Any, row: Any) -> Any:
    return numba.intp(row), lambda context, builder, _, rows: builder.extract_value(rows[0], 1)


@overload(len, strict=False, jit_options={"forceinline": True})
def _len(row: Any) -> Any:
    return (lambda row: _size_of(row)) if isinstance(row, _Row) else None


@intrinsic
def _item_at(typing_context: Any, row: Any, index: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.insert_value(*arguments, 2)

    return row.item(row, numba.intp), emit


@overload(operator.getitem, strict=False, jit_options={"forceinline": True})
def _getitem(row: Any, index: Any) -> Any:
    return (lambda row, index: _item_at(row, index)) if isinstance(row, _Row) else None


def _field_pointer(context: Any, builder: Any, kind: _Item, item: Any, name: str) -> Any:
    start, size, index = (builder.extract_value(item, k) for k in range(3))
    column = builder.gep(start, [builder.mul(size, size.type(kind.offset(name)))], inbounds=True)
    values = builder.bitcast(column, context.get_data_type(kind.typeof(name)).as_pointer())
    return builder.gep(values, [index], inbounds=True)


def _mark_as_apart(access: Any, module: ir.Module, name: str) -> None:
    """Tells LLVM that columns do not overlap. One unmarked array in a loop voids that, and it then
    checks every pair of them before each loop."""
    root = module.add_metadata([_MARK])
    column = module.add_metadata([name, root, ir.IntType(64)(0)])
    access.set_metadata("tbaa", module.add_metadata([column, column, ir.IntType(64)(0)]))


@lower_getattr_generic(_Item)
def _read(context: Any, builder: Any, kind: _Item, item: Any, name: str) -> Any:
    value = builder.load(_field_pointer(context, builder, kind, item, name))
    _mark_as_apart(value, builder.module, name)
    is_flag = kind.typeof(name) == numba.boolean
    return builder.icmp_unsigned("!=", value, value.type(0)) if is_flag else value


@lower_setattr_generic(_Item)
def _write(context: Any, builder: Any, signature: Any, arguments: Any, name: str) -> None:
    (kind, given), (item, value) = signature.args, arguments
    value = context.cast(builder, value, given, kind.typeof(name))
    if kind.typeof(name) == numba.boolean:
        value = builder.zext(value, ir.IntType(8))
    pointer = _field_pointer(context, builder, kind, item, name)
    _mark_as_apart(builder.store(value, pointer), builder.module, name)
