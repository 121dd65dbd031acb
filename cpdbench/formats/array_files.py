"""Files of named arrays: NumPy's, MATLAB's and Parquet."""

import math
import warnings
import zipfile
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import IO, Any

import numpy as np
from numpy.typing import NDArray

from cpdbench.core.errors import CorruptRecord, InputError, TooLarge, needs_extra, parsing, some, unknown
from cpdbench.formats.tables.array_table import ArrayTable, plain_values
from cpdbench.formats.tables.table import NUMBER_KINDS

Variables = dict[str, NDArray[Any]]
_RATES = ("fs", "srate", "sfreq", "samplerate", "samplingrate", "samplingfrequency")


def read_numpy(path: Path) -> Variables:
    with parsing(path.name), path.open("rb") as file:
        if file.read(2) != b"PK":
            return {"": _npy(file, path.stat().st_size, path.name)}
        with zipfile.ZipFile(file) as archive:
            return {
                member.filename.removesuffix(".npy"): _npy(archive.open(member), member.file_size, path.name)
                for member in archive.infolist()
            }


def _npy(file: IO[bytes], size: int, name: str) -> NDArray[Any]:
    """Read one array, unless its header asks for more than the file's `size`, which NumPy would set aside."""
    formats = np.lib.format
    file.seek(0)
    is_first = formats.read_magic(file) == (1, 0)
    shape, _, dtype = (formats.read_array_header_1_0 if is_first else formats.read_array_header_2_0)(file)
    if not dtype.hasobject and math.prod(shape) * dtype.itemsize > size:
        raise TooLarge(f"{name} is truncated or corrupt: it claims the shape {shape}, and has {size:,} bytes")
    file.seek(0)
    return formats.read_array(file, allow_pickle=False)


def read_matlab(path: Path) -> Variables:
    """Read the numeric variables. A structure's fields are named as in `data.ecg`."""
    from scipy.io import loadmat, matlab

    with parsing(path.name), path.open("rb") as file, warnings.catch_warnings(action="ignore"):
        try:
            if matlab.matfile_version(file)[0] == 2:
                variables = _read_hdf5(path)
            else:
                variables = dict(_fields(loadmat(file, simplify_cells=True), ""))
        except OSError as error:  # how both libraries report a file that ends too early
            raise ValueError(error) from None
    # MATLAB's users put channels in rows as often as in columns.
    return {name: a.T if a.ndim == 2 and a.shape[0] < a.shape[1] else a for name, a in variables.items()}


def _fields(structure: Mapping[str, Any], prefix: str) -> Iterator[tuple[str, NDArray[Any]]]:
    for name, value in structure.items():
        if isinstance(value, Mapping):
            yield from _fields(value, f"{prefix}{name}.")
        elif not name.startswith("__") and isinstance(value, np.ndarray | np.number | int | float):
            array = np.asarray(value)
            if array.dtype.kind in NUMBER_KINDS:
                yield prefix + name, array


def _read_hdf5(path: Path) -> Variables:
    try:
        import h5py
    except ImportError:
        raise needs_extra(f"{path.name} is in MATLAB's format 7.3, which needs h5py", "matlab") from None
    variables = {}

    def keep(name: str, item: Any) -> None:
        if not isinstance(item, h5py.Dataset) or name.startswith("#") or item.external or item.is_virtual:
            return
        is_text = item.attrs.get("MATLAB_class") in (b"char", "char")
        no_samples = is_text or "MATLAB_empty" in item.attrs or "MATLAB_object_decode" in item.attrs
        if item.dtype.kind in NUMBER_KINDS and not no_samples:
            variables[name.replace("/", ".")] = np.squeeze(item[()]).T

    with h5py.File(path, "r") as file:
        file.visititems(keep)
    return variables


def variables_table(variables: Variables, wanted: str | None, name: str) -> ArrayTable:
    """Make a table of the `wanted` array, or of the only one, or of vectors of one length as columns."""
    if wanted is not None:
        if wanted not in variables:
            raise InputError(f"{name}: {unknown('variable', wanted, variables)}", "variable")
        return ArrayTable.of_matrix(name, variables[wanted])
    arrays = {key: array for key, array in variables.items() if array.size > 1 or len(variables) == 1}
    if not arrays:
        raise CorruptRecord(f"{name} holds no array of numbers")
    if len(arrays) == 1:
        return ArrayTable.of_matrix(name, *arrays.values())
    if len({array.shape for array in arrays.values()}) == 1 and all(a.ndim == 1 for a in arrays.values()):
        return ArrayTable(name, list(arrays.values()), [key.rpartition(".")[2] for key in arrays])
    listed = some(f"{key} {array.shape}" for key, array in arrays.items())
    raise InputError(f"{name} holds several arrays: {listed}; choose one with `variable`", "variable")


def stated_rate(variables: Variables) -> float | None:
    """Give the rate that a number with a name such as `fs` states, if there is one."""
    named = [a for key, a in variables.items() if key.rpartition(".")[2].replace("_", "").lower() in _RATES]
    rates = {float(array.item()) for array in named if array.size == 1 and array.dtype.kind in "iuf"}
    return rates.pop() if len(rates) == 1 and 0 < min(rates) < math.inf else None


def read_parquet(path: Path) -> ArrayTable:
    try:
        import pyarrow
        from pyarrow.parquet import ParquetFile
    except ImportError:
        raise needs_extra(f"{path.name} is in Parquet format, which needs pyarrow", "parquet") from None
    with parsing(path.name), path.open("rb") as file:
        try:
            table = ParquetFile(file).read()
        except OSError as error:  # how it reports damage
            raise ValueError(error) from None
        columns = [
            (column.cast(pyarrow.float64()) if pyarrow.types.is_decimal(column.type) else column).to_pandas()
            for column in table.columns
        ]
    names = ["index" if name.startswith("__index_level_") else name for name in table.column_names]
    return ArrayTable(path.name, list(map(plain_values, columns)), names)
