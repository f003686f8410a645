"""NumPy's .npy and .npz files, and matrices in memory. Nothing is ever unpickled."""

from __future__ import annotations

import io
import math
import tokenize
import warnings
from typing import Any

import numpy as np
from numpy.lib import format as npy
from numpy.typing import NDArray
from scipy import sparse

from grooming._matrix import sparse_entries
from grooming.errors import GroomingError
from grooming.io.amounts import array_amounts
from grooming.io.cells import flat
from grooming.io.reading import Reading, check_shape, choose, listed, option, quoted
from grooming.io.traffic import Traffic

MAGIC = b"\x93NUMPY"


def read_npy(data: bytes, reading: Reading) -> Traffic:
    reading.accept_only("an .npy file")
    return read_matrix(_load(data), "NumPy .npy", reading)


def read_npz(members: dict[str, bytes], reading: Reading) -> Traffic:
    reading.accept_only("an .npz file", "sheet")
    files = {name.removesuffix(".npy"): data for name, data in members.items()}
    if {"format", "shape", "data"} <= files.keys():
        arrays = {name: _load(data) for name, data in files.items()}
        return read_matrix(_sparse(arrays), "SciPy .npz", reading)
    names = list(files)
    if reading.sheet is not None:
        name = names[choose("array", reading.sheet, names)]
    else:
        matrices = [name for name in names if len(_header(files[name])[0]) == 2] or names[:1]
        if len(matrices) > 1 and "traffic" not in matrices:
            raise GroomingError(
                f"it holds the matrices {listed(matrices)}: choose one with {option('sheet')}"
            )
        name = "traffic" if "traffic" in matrices else matrices[0]
    if len(names) > 1:
        reading.leave_out(f"the arrays other than {quoted(name)}")
    return read_matrix(_load(files[name]), "NumPy .npz", reading)


def _header(data: bytes) -> tuple[tuple[int, ...], bool, np.dtype[Any], int]:
    """The shape, whether it is in Fortran's order, the type, and where the values start."""
    file = io.BytesIO(data)
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # about old or odd spellings in the header
            first = npy.read_magic(file) == (1, 0)
            header = (npy.read_array_header_1_0 if first else npy.read_array_header_2_0)(file)
    except (ValueError, TypeError, LookupError, SyntaxError, RecursionError, tokenize.TokenError):
        raise GroomingError("the array's header is cut off or damaged") from None
    return *header, file.tell()


def _load(data: bytes) -> NDArray[Any]:
    """A view of the bytes, so that no claim in the header can cost memory."""
    shape, fortran, kind, start = _header(data)
    if kind.hasobject:
        raise GroomingError("the array holds pickled Python objects, and pickles are never loaded")
    if kind.kind not in "biufSU" or not kind.itemsize:
        raise GroomingError(f"traffic must be real numbers, not of type {kind}")
    if len(shape) > 3 or min(shape, default=0) < 0 or any(type(n) is not int for n in shape):
        raise GroomingError(f"traffic must be a matrix, not of shape {shape}")
    count = math.prod(shape)
    if len(shape) > 1 and not 0 < count * kind.itemsize <= len(data):
        check_shape(max(shape[:-1]), shape[-1])
    if count * kind.itemsize > len(data) - start:
        raise GroomingError(f"the file is cut off: it is too short for an array of shape {shape}")
    return np.frombuffer(data, kind, count, start).reshape(shape, order="F" if fortran else "C")


def _sparse(arrays: dict[str, NDArray[Any]]) -> Any:
    """The matrix that `scipy.sparse.save_npz` wrote."""
    try:
        form = arrays["format"].astype(str).item()
        parts = {name: arrays[name] for name in arrays.keys() - {"format", "data", "_is_array"}}
        if any(part.dtype.kind not in "iu" for part in parts.values()):
            raise ValueError("its positions are not integers")
        height, width = parts["shape"].tolist()
        check_shape(height, width)
        data = arrays["data"]
        if data.dtype.kind not in "biuf":
            raise ValueError(f"its values are of type {data.dtype}")
        if form == "coo":
            ends = parts["coords"] if "coords" in parts else (parts["row"], parts["col"])
            content: tuple[Any, ...] = data, tuple(end.astype(np.int64) for end in ends)
        elif form == "dia":
            content = data, parts["offsets"].astype(np.int64).clip(-height - 1, width + 1)
        elif form in ("csr", "csc", "bsr"):
            content = data, parts["indices"].astype(np.int64), parts["indptr"].astype(np.int64)
            if (np.diff(content[2]) < 0).any() or content[2].min(initial=0) < 0:
                raise ValueError("its index pointers do not ascend")
        else:
            raise ValueError(f"its format is {quoted(form)}")
        return getattr(sparse, f"{form}_array")(content, shape=(height, width))
    except GroomingError:
        raise
    except (LookupError, TypeError, ValueError, ArithmeticError) as error:
        raise GroomingError(f"the sparse matrix is damaged: {error}") from None


def read_matrix(matrix: Any, form: str, reading: Reading) -> Traffic:
    """From a NumPy array or a SciPy sparse matrix."""
    if len(matrix.shape) != 2:
        raise GroomingError(f"traffic must be a matrix, not of shape {matrix.shape}")
    if reading.layout in ("list", "labelled"):
        raise GroomingError(f"{option('layout', reading.layout)} does not apply to an array")
    check_shape(*matrix.shape)
    if matrix.dtype.kind not in "biuf":
        raise GroomingError(f"traffic must be real numbers, not of type {matrix.dtype}")
    if sparse.issparse(matrix):
        try:
            entries = sparse_entries(matrix)  # repeats must be added exactly
        except (ValueError, ArithmeticError) as error:
            raise GroomingError(f"the sparse matrix is damaged: {error}") from None
        layout, rows, columns, values = "a sparse matrix", entries.row, entries.col, entries.data
    else:
        with np.errstate(invalid="ignore"):
            rows, columns = np.nonzero(matrix)
        layout, values = "a bare matrix", np.asarray(matrix)[rows, columns]

    def place(at: int) -> str:
        return f"cell [{rows[at]}, {columns[at]}]"

    sources, targets = map(range, matrix.shape)
    amounts = array_amounts(values, place)
    return Traffic(form, layout, sources, targets, flat(rows), flat(columns), amounts, place)
