"""The cells of .xlsx and .xls workbooks as their user sees them, but with dates in one spelling."""

import io
import re
import struct
import warnings
import zipfile
import zlib
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from datetime import datetime, time, timedelta
from functools import partial
from typing import Any, NamedTuple

import openpyxl
import xlrd

from paxload_assets.errors import InputError
from paxload_assets.sources.files.member import OLD_WORKBOOK, Member, check_unpacked_size
from paxload_assets.sources.values.clocks import DAY

# Day 0 of each of Excel's two date systems. A date within a year of it is a clock time past 24:00.
_DAY_ZERO = {1899: datetime(1899, 12, 31), 1900: datetime(1899, 12, 31), 1904: datetime(1904, 1, 1)}
_DAMAGE = (
    *(zipfile.BadZipFile, zlib.error, struct.error, xlrd.XLRDError, xlrd.compdoc.CompDocError),
    *(LookupError, SyntaxError, ValueError, TypeError, OSError, AssertionError),
)


class Clock(NamedTuple):
    seconds: int
    # Whether its format shows 25:00 as 1:00.
    wraps: bool

    def text(self, as_shown: bool) -> str:
        seconds = self.seconds % DAY if as_shown and self.wraps else self.seconds
        return f"{seconds // 3600:02}:{seconds // 60 % 60:02}:{seconds % 60:02}"


Cell = str | Clock


@contextmanager
def opened_sheets(member: Member) -> Iterator[dict[str, Callable[[], Iterator[list[Cell]]]]]:
    """For each sheet's title, a function that gives its rows."""
    try:
        with member.seekable() as stream, warnings.catch_warnings():
            # openpyxl warns of styles and extensions that it drops, none of which hold data.
            warnings.filterwarnings("ignore", module="openpyxl")
            if member.starts_with(OLD_WORKBOOK):
                book = xlrd.open_workbook(
                    file_contents=stream.read(), formatting_info=True, on_demand=True, logfile=io.StringIO()
                )
                yield {title: partial(_xls_rows, book, title) for title in book.sheet_names()}
            else:
                unpacked = sum(entry.file_size for entry in zipfile.ZipFile(stream).infolist())
                check_unpacked_size(member.name, member.path.stat().st_size, unpacked)
                sheets = openpyxl.load_workbook(stream, read_only=True, data_only=True).worksheets
                yield {sheet.title: partial(_xlsx_rows, sheet) for sheet in sheets}
    except InputError:
        raise
    except _DAMAGE:
        raise InputError(
            f"{member.name} is not a whole Excel workbook, or it needs a password. Save it again."
        ) from None


def _xlsx_rows(sheet: Any) -> Iterator[list[Cell]]:
    # Some exporters state a sheet's size wrongly, which would cut it short.
    sheet.reset_dimensions()
    for row in sheet.iter_rows():
        yield ["" if cell.value is None else _cell(cell.value, cell.number_format) for cell in row]


def _xls_rows(book: Any, title: str) -> Iterator[list[Cell]]:
    def read(cell: Any) -> Cell:
        value = cell.value
        if cell.ctype == xlrd.XL_CELL_ERROR:
            return str(xlrd.error_text_from_code[value])
        if cell.ctype == xlrd.XL_CELL_DATE and 0 <= value < 100_000:
            value = xlrd.xldate_as_datetime(value, book.datemode)
        style = book.format_map.get(book.xf_list[cell.xf_index].format_key) if value != "" else None
        return _cell(value, (style and style.format_str) or "")

    for row in book.sheet_by_name(title).get_rows():
        yield [read(cell) for cell in row]


def _cell(value: Any, number_format: str) -> Cell:
    if isinstance(value, datetime) and value.year in _DAY_ZERO:
        value -= _DAY_ZERO[value.year]
    if isinstance(value, time):
        value = datetime.combine(datetime.min, value) - datetime.min
    if isinstance(value, timedelta):
        return Clock(round(value.total_seconds()), not re.search(r"\[[hms]+\]", number_format, re.IGNORECASE))
    if isinstance(value, datetime):
        return (value + timedelta(seconds=0.5)).isoformat(" ", "seconds")
    if isinstance(value, int | float) and value % 1 == 0:
        return str(int(value)).zfill(len(number_format) if set(number_format) == {"0"} else 0)
    return str(value)
