"""Rows of cells from a DataFrame or a Parquet file."""

from collections.abc import Collection, Hashable, Iterator
from contextlib import contextmanager
from itertools import islice
from pathlib import Path
from typing import Any

import numpy as np

from dsirp.errors import InputError, import_extra
from dsirp.io.cells.coded import code_type
from dsirp.io.cells.sheets import Column, Row, Sheet, distinct_from_numbers, key_of
from dsirp.io.faults import quoted
from dsirp.io.text import MAX_BYTES
from dsirp.machine import usable_cores

CELL_BYTES = 8
PARQUET_READERS = 2
"""Each holds a whole column."""
FRAME_ROWS, PARQUET_ROWS = 200, 20_000
"""So many are turned into cells at a time, and so many into a DataFrame."""


def frame_sheet(name: str, frame: Any, _words: Collection[str]) -> Sheet:
    """Rows are numbered as in a saved file, where the header is row 1."""
    import pandas as pd

    if not isinstance(frame, pd.DataFrame):
        raise InputError(f"{name} is a {type(frame).__name__}, but must be a DataFrame")
    labelled_matrix = name in ("distances", "durations") and "location" not in map(key_of, frame.columns)
    if labelled_matrix or any(level is not None and level not in frame for level in frame.index.names):
        frame = frame.reset_index(allow_duplicates=True)

    def rows() -> Iterator[Row]:
        yield list(frame.columns)
        for first in range(0, len(frame), FRAME_ROWS):
            part = frame.iloc[first : first + FRAME_ROWS]
            yield from zip(*(_cells(part.iloc[:, place]) for place in range(part.shape[1])), strict=True)

    def column(place: int) -> Column:
        return _column(frame.iloc[:, place])

    return Sheet(f"DataFrame {name}", rows, plain=True, column=column if frame.shape[1] else None)


def parquet_sheet(path: Path) -> Sheet:
    """A long file is read by the column, and only as far as its columns are asked for."""
    parquet = import_extra("pyarrow.parquet", "parquet")

    def sheet_of(table: Any) -> Sheet:
        return frame_sheet(key_of(path.stem), _as_frame(table), ())

    def whole() -> Sheet:
        with _reading(path), parquet.ParquetFile(path) as file:
            return sheet_of(file.read(use_threads=False))

    with _reading(path), parquet.ParquetFile(path) as file:
        count, names = file.metadata.num_rows, file.schema_arrow.names
        if count * file.metadata.num_columns > MAX_BYTES // CELL_BYTES:
            raise ValueError(f"unpacked, it is larger than the limit of {MAX_BYTES // 2**30} GiB")
        first = sheet_of(next(file.iter_batches(PARQUET_ROWS))) if count > PARQUET_ROWS else whole()
    if count <= PARQUET_ROWS:
        return Sheet(str(path), first.rows, plain=True, column=first.column)
    header = next(first.rows())

    def rows() -> Iterator[Row]:
        yield from first.rows()
        yield from islice(whole().rows(), sum(1 for _ in first.rows()), None)

    def column(place: int) -> Column:
        if names.count(header[place]) != 1:
            return (whole().column or column)(place)
        with _reading(path), parquet.ParquetFile(path, read_dictionary=[header[place]]) as file:
            return _arrow_column(file.read([header[place]], use_threads=False).column(0))

    return Sheet(str(path), rows, plain=True, column=column, readers=min(usable_cores(), PARQUET_READERS))


@contextmanager
def _reading(path: Path) -> Iterator[None]:
    try:
        yield
    except (InputError, MemoryError):
        raise
    except Exception as error:  # pyarrow passes on whatever its decoders and pandas raise
        raise InputError(f"{path}: cannot be read as Parquet: {quoted(str(error))}") from None
    finally:
        import_extra("pyarrow", "parquet").default_memory_pool().release_unused()


def _as_frame(table: Any) -> Any:
    # As floats, long ids would lose their last digits.
    return table.to_pandas(
        integer_object_nulls=True, strings_to_categorical=True, date_as_object=False, use_threads=False
    )


def _arrow_column(values: Any) -> Column:
    arrow = import_extra("pyarrow", "parquet")
    try:
        chunks = values.dictionary_encode().unify_dictionaries().chunks
    except arrow.ArrowNotImplementedError:  # such as lists
        return _column(_as_frame(values))
    listed = _column(_as_frame(arrow.concat_arrays([own := chunks[0].dictionary, arrow.nulls(1, own.type)])))
    codes, first = np.empty(len(values), code_type(len(listed.cells))), 0
    used = np.zeros(len(listed.cells), np.bool_)
    for chunk in chunks:
        found = listed.codes[chunk.indices.cast(arrow.int32()).fill_null(len(own)).to_numpy()]
        codes[first : (first := first + len(chunk))], used[found] = found, True
    if not used[: used.sum()].all():
        codes = (used.cumsum() - 1).astype(codes.dtype)[codes]
    return Column([cell for cell, flag in zip(listed.cells, used.tolist(), strict=True) if flag], codes)


def _column(values: Any) -> Column:
    import pandas as pd

    if values.dtype == "object" and pd.api.types.infer_dtype(values) != "string":
        values = pd.Series(_cells(values), dtype=object)
    codes, distinct = pd.factorize(values, use_na_sentinel=False)
    return Column(_cells(pd.Series(distinct, dtype=values.dtype)), codes.astype(code_type(len(distinct))))


def _cells(values: Any) -> list[object]:
    cells: list[object] = values.astype(object).where(values.notna(), None).tolist()
    if values.dtype != "object":
        return cells
    return [distinct_from_numbers(cell) if isinstance(cell, Hashable) else str(cell) for cell in cells]
