"""NumPy's own format. Nothing is unpickled."""

import io
import math
import warnings

import numpy as np
from numpy.lib import format as npy

from ...arrays import Array
from .cells import pack
from .columns import find_columns, numbered_header
from .hints import Hints
from .limits import check_rows
from .sheet import Sheet


def read_npy(data: bytes, hints: Hints) -> Sheet:
    """Shape (N, 2) is x and y. Wider arrays need column numbers, and records name their own."""
    table = _load(data)
    if table.dtype.names and table.ndim == 1:
        header = list(table.dtype.names)
        arrays = [table[name] for name in header]
    elif table.ndim == 2 and 2 <= table.shape[1] <= 100:
        header = ["x", "y"] if table.shape[1] == 2 else numbered_header(table.shape[1])
        arrays = list(table.T)
    else:
        raise ValueError(f"its array has shape {table.shape}, not (N, 2)")
    columns = find_columns(header, hints)
    cells = {role: _cells(arrays[column.place], role) for role, column in columns.items()}
    return Sheet(header, columns, cells, np.arange(len(table)), "row")


def _load(data: bytes) -> Array:
    # `np.load` would first allocate whatever shape the header claims.
    file = io.BytesIO(data)
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # about headers from Python 2
            old = npy.read_magic(file) == (1, 0)
            read = npy.read_array_header_1_0 if old else npy.read_array_header_2_0
            shape, fortran, dtype = read(file)
    except Exception:  # the header is a Python literal, and fails in many ways
        raise ValueError("its .npy header is damaged") from None
    if dtype.hasobject:
        raise ValueError("it holds Python objects, which are never unpickled; save plain numbers")
    check_rows(max(shape, default=0))
    count = math.prod(shape)
    if min(shape, default=0) < 0 or count * dtype.itemsize > len(data) - file.tell():
        raise ValueError(f"it is too short for its array of shape {shape}")
    table = np.frombuffer(data, dtype, count, file.tell())
    return table.reshape(shape, order="F" if fortran else "C")


def _cells(values: Array, role: str) -> Array:
    if values.ndim != 1 or values.dtype.kind not in "fiuSUM":
        raise ValueError(f"its {role} values are of type {values.dtype}, not numbers or text")
    if values.dtype.kind == "f" or (values.dtype.kind in "iu" and not role.endswith("id")):
        with np.errstate(all="ignore"):
            return values.astype(float)
    try:
        return pack(values.astype(str).tolist())
    except (SystemError, UnicodeError):  # NumPy does not check its characters
        raise ValueError(f"its {role} values are damaged text") from None
