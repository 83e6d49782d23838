"""Writing small tables of series, and summing up what was stored of them."""

import io

import openpyxl
import pandas as pd

from pipeline.store.inputs.datasets import DATASETS


def timed(header, *cells, step="h", form="%Y-%m-%dT%H:%MZ", separator=","):
    """Two periods from 10:00 on a summer day for each of `cells`, which follow the time."""
    starts = pd.date_range("2024-06-03 10:00", periods=2, freq=step)
    return "\n".join([header, *(f"{start:{form}}{separator}{row}" for row in cells for start in starts)])


def workbook(*rows):
    book, content = openpyxl.Workbook(), io.BytesIO()
    for row in rows:
        book.active.append(row)
    book.save(content)
    return content.getvalue()


def firsts(tables):
    """For each series, by its dataset and labels: the UTC time, the minutes and the value of its first period."""
    return {
        " ".join([name, *labels]): (f"{row['time']:%H:%M}", row["minutes"], row[DATASETS[name].value])
        for name, rows in tables.items()
        for labels, series in rows.groupby(DATASETS[name].labels)
        for row in [series.sort_values("time").iloc[0]]
    }


def first_values(tables):
    return {series: value for series, (_, _, value) in firsts(tables).items()}
