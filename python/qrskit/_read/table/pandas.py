"""A pandas Series or DataFrame. Only its own methods are used, so pandas is never imported."""

from dataclasses import replace
from typing import Any

import numpy as np

from qrskit._base.types import Source
from qrskit._read.leads import Leads
from qrskit._read.table.columns import Column, Times, array_column, array_times, role_of
from qrskit._read.table.dates import parse_times
from qrskit._read.table.source import table_source


def open_pandas(data: Any, fs: float | None, leads: Leads) -> Source:
    """The ECG columns. An index that holds times, or has a name, counts as a column."""
    if data.ndim == 2 and data.columns.dtype.kind == "i" and 0 < len(data) < data.shape[1]:
        # With numbered columns it is an array, whose longer axis is time.
        data = data.T
    if data.ndim == 1:
        if data.dtype.kind in "cb":
            raise TypeError(f"signal must hold real numbers, got {data.dtype}")
        # A Series was picked by hand, so it is the ECG whatever its name.
        columns = [replace(_column("0" if data.name is None else data.name, data), sensor="ECG")]
        leads = 0 if leads is None else leads
    else:
        columns = [_column(name, values) for name, values in data.items()]
    index = data.index
    if index.nlevels == 1 and (index.dtype.kind in "Mmf" or index.name is not None):
        name = "time" if index.name is None else index.name
        column = _column(name, index.to_series())
        if role_of(column, 0, alone=False) in ("time", "sample"):
            columns.insert(0, column)
    return table_source(f"the {type(data).__name__}", columns, fs, leads)


def _column(label: object, values: Any) -> Column:
    name = " ".join(map(str, label)) if isinstance(label, tuple) else str(label)
    if getattr(values.dtype, "tz", None) is not None:
        seconds = array_times(values.dt.tz_convert(None).to_numpy()).seconds
        first = [moment.floor("us") for moment in values.dropna().iloc[:1].dt.tz_convert("UTC")]
        origin = first[0].tz_convert(values.dtype.tz).to_pydatetime() if first else None
        return Column(name, "times", lambda: Times(seconds, origin))
    if isinstance(values.dtype, np.dtype) and values.dtype.kind != "O":
        return array_column(name, values.to_numpy())
    try:
        return array_column(name, values.to_numpy(float, na_value=np.nan))
    except (TypeError, ValueError):
        if np.isfinite(parse_times(values.dropna().iloc[:10]).seconds).all():
            return Column(name, "times", lambda: parse_times(values))
        return Column(name, "text", values.to_numpy)
