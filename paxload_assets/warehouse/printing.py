"""Query results on standard output."""

import csv
import json
import math
import re
import sys
from collections.abc import Iterator
from datetime import date, time
from decimal import Decimal
from typing import Any

import duckdb

from paxload_assets.errors import InputError

# Text that a spreadsheet would run gets a leading apostrophe in a CSV, unless it is only a negative number.
FORMULA = r"(?s)([\t\r\n]|\s*[=+\-@]).*"
NUMBER = r"-\d+(\.\d+)?"
_TABLE_ROWS = 1000
_ROWS_AT_A_TIME = 10_000


def print_query(connection: duckdb.DuckDBPyConnection, query: str, style: str) -> None:
    try:
        result = connection.sql(query)
        if result is None:
            return
        if style == "table":
            # DuckDB would hide columns to fit a terminal that is not there.
            result.show(max_rows=_TABLE_ROWS, max_width=None if sys.stdout.isatty() else 100_000)
        elif style == "csv":
            writer = csv.writer(sys.stdout, lineterminator="\n")
            writer.writerow(result.columns)
            writer.writerows(map(_inert, row) for row in _rows(result))
        else:
            _print_json(result)
    except duckdb.Error as error:
        raise InputError(str(error)) from None


def _rows(result: duckdb.DuckDBPyRelation) -> Iterator[tuple[Any, ...]]:
    while rows := result.fetchmany(_ROWS_AT_A_TIME):
        yield from rows


def _inert(value: object) -> object:
    is_formula = isinstance(value, str) and re.fullmatch(FORMULA, value) and not re.fullmatch(NUMBER, value)
    return f"'{value}" if is_formula else value


def _print_json(result: duckdb.DuckDBPyRelation) -> None:
    names = result.columns
    if len(set(names)) < len(names):
        raise InputError(
            "Two columns share a name, and a JSON object holds only one of them. Rename one with AS."
        )
    separator = "["
    for row in _rows(result):
        print(separator + json.dumps(_plain(dict(zip(names, row, strict=True))), ensure_ascii=False), end="")
        separator = ",\n"
    print("[]" if separator == "[" else "]")


def _plain(value: object) -> object:
    match value:
        case dict():
            return {str(key): _plain(item) for key, item in value.items()}
        case list() | tuple():
            return [_plain(item) for item in value]
        case float() | Decimal():
            return float(value) if math.isfinite(value) else None
        case date() | time():
            return value.isoformat()
        case None | int() | str():
            return value
    return str(value)
