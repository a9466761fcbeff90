"""A sheet of an Excel workbook."""

import warnings
import zipfile
import zlib
from collections.abc import Collection, Iterator, Sequence
from contextlib import contextmanager
from datetime import datetime, time, timedelta
from itertools import islice
from typing import Any

import openpyxl

from paxload_assets.errors import InputError
from paxload_assets.sources import limits
from paxload_assets.sources.files.member import Member, check_unpacked_size
from paxload_assets.sources.files.table import (
    CHUNK_ROWS,
    Chunk,
    Grid,
    chunk_of,
    count_known,
    find_header,
    with_units,
)


def open_workbook(member: Member, source: str, wanted: str | None, known: Collection[str]) -> Grid:
    with _opened(member) as book:
        heads = {
            sheet.title: list(islice(_rows(sheet), limits.MAX_LINES_ABOVE_HEADER + 1))
            for sheet in book.worksheets
        }
    title = _choose_sheet(member.name, source, wanted, heads, known)
    head = heads[title]
    at = find_header(head, known)
    header = [" ".join(name.split()) for name in head[at]]
    described = with_units(header, next(iter(head[at + 1 :]), []))

    def chunks(columns: Sequence[int]) -> Iterator[Chunk]:
        with _opened(member) as book:
            numbered = islice(enumerate(_rows(book[title]), start=1), at + (2 if described else 1), None)
            filled = ((line, row) for line, row in numbered if "".join(row).strip())
            while some := list(islice(filled, CHUNK_ROWS)):
                yield chunk_of([line for line, _ in some], [row for _, row in some], columns)

    return Grid(member.name, f"Excel sheet {title}", described or header, chunks, at + 1, head[:at])


def _choose_sheet(
    name: str, source: str, wanted: str | None, heads: dict[str, list[list[str]]], known: Collection[str]
) -> str:
    fit = {
        title: max(count_known(row, known) for row in head)
        for title, head in heads.items()
        if any(any(row) for row in head)
    }
    matches = [title for title in fit if title.strip().lower() == (wanted or source).strip().lower()]
    if not wanted and not matches:
        matches = [title for title in fit if fit[title] >= max(fit.values()) * 0.6]
    if len(matches) == 1:
        return matches[0]
    fault = (
        f'has no sheet "{wanted}" with data' if wanted else f"has {len(matches)} sheets that could be meant"
    )
    raise InputError(f"{name} {fault}. Set `sheet` under [sources.{source}]. It has: {', '.join(heads)}.")


@contextmanager
def _opened(member: Member) -> Iterator[Any]:
    try:
        with member.seekable() as stream, warnings.catch_warnings():
            # openpyxl warns of styles and extensions that it drops, none of which hold data.
            warnings.filterwarnings("ignore", module="openpyxl")
            unpacked = sum(entry.file_size for entry in zipfile.ZipFile(stream).infolist())
            check_unpacked_size(member.name, member.path.stat().st_size, unpacked)
            yield openpyxl.load_workbook(stream, read_only=True, data_only=True)
    except InputError:
        raise
    except (zipfile.BadZipFile, zlib.error, KeyError, SyntaxError, ValueError, TypeError, OSError):
        raise InputError(
            f"{member.name} is not a whole .xlsx workbook, or it needs a password. Save it again."
        ) from None


def _rows(sheet: Any) -> Iterator[list[str]]:
    # Some exporters state a sheet's size wrongly, which would cut it short.
    sheet.reset_dimensions()
    for row in sheet.iter_rows():
        yield [_text(cell) for cell in row]


def _text(cell: Any) -> str:
    """A cell as its user sees it, but with dates in one spelling."""
    value = cell.value
    if isinstance(value, datetime) and value.year == 1900:
        # Excel's day 1 is 1 January 1900, so this is a clock time past 24:00.
        value -= datetime(1899, 12, 31)
    if isinstance(value, time):
        value = datetime.combine(datetime.min, value) - datetime.min
    if isinstance(value, timedelta):
        seconds = round(value.total_seconds())
        return f"{seconds // 3600}:{seconds // 60 % 60:02}:{seconds % 60:02}"
    if isinstance(value, datetime):
        return (value + timedelta(seconds=0.5)).isoformat(" ", "seconds")
    if isinstance(value, int | float) and value % 1 == 0:
        padded = set(cell.number_format) == {"0"}
        return str(int(value)).zfill(len(cell.number_format) if padded else 0)
    return "" if value is None else str(value)
