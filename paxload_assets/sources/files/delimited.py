"""CSV and its relatives.

A block with one well-formed row on each line goes through Arrow's parser. Any other block is read line by
line, so that a fault costs one row and every row keeps its true line number.
"""

import csv
import re
from collections.abc import Collection, Iterator, Sequence
from contextlib import closing
from dataclasses import replace

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.csv

from paxload_assets.errors import InputError
from paxload_assets.settings.source_options import SourceSettings
from paxload_assets.sources import limits
from paxload_assets.sources.files import text
from paxload_assets.sources.files.member import Member
from paxload_assets.sources.files.table import Chunk, Grid, chunk_of, count_known, find_header, with_units

BLOCK_CHARACTERS = 8_000_000
_DELIMITERS = ",;\t|"


def open_delimited(member: Member, source: str, options: SourceSettings, known: Collection[str]) -> Grid:
    warnings: dict[str, str] = {}
    with closing(text.blocks(member, source, options.encoding, {}, 100_000)) as start:  # type: ignore[type-var]
        head = next(start, (1, ""))[1].split("\n")[: limits.MAX_LINES_ABOVE_HEADER + 1]
    if not any(line.strip() for line in head):
        raise InputError(f"{member.name} is empty: it has no header line. Export it again, or remove it.")
    delimiter = _delimiter(head, known)
    rows = [_split(line, delimiter) or [] for line in head]
    at = find_header(rows, known)
    # A spreadsheet's header cell can hold a line break.
    for first in range(max(at - 3, 0), at + 1):
        joined, taken = _row_at(head, first, delimiter, None)
        if joined and first + taken > at and count_known(joined, known) >= count_known(rows[at], known):
            at, header, last_header_line = first, joined, first + taken
            break
    else:
        header, last_header_line = rows[at], at + 1

    names = [" ".join(name.split()) for name in header]
    if described := with_units(names, next(iter(rows[last_header_line:]), [])):
        names, last_header_line = described, last_header_line + 1

    def chunks(columns: Sequence[int]) -> Iterator[Chunk]:
        for line, block in text.blocks(member, source, options.encoding, warnings, BLOCK_CHARACTERS):
            if line <= last_header_line:
                block = "".join(block.split("\n", last_header_line - line + 1)[last_header_line - line + 1 :])
                line = last_header_line + 1
            if block:
                yield _regular(block, line, delimiter, len(header), columns) or _irregular(
                    block, line, delimiter, header, columns
                )

    return Grid(member.name, "CSV", names, chunks, at + 1, rows[:at], delimiter != ",", warnings=warnings)


def _delimiter(head: Sequence[str], known: Collection[str]) -> str:
    if declared := re.fullmatch(r'"?sep=(.)"?', head[0], re.IGNORECASE):
        return declared[1]

    def fit(delimiter: str) -> tuple[int, int]:
        rows = [_split(line, delimiter) or [] for line in head if delimiter in line]
        if not rows:
            return 0, 0
        header = rows[find_header(rows, known)]
        return count_known(header, known), sum(len(header) for row in rows if len(row) == len(header))

    return max(_DELIMITERS, key=fit)


def _split(line: str, delimiter: str) -> list[str] | None:
    """A line's cells, or None while a quote is still open."""
    if '"' not in line:
        return line.split(delimiter)
    csv.field_size_limit(max(csv.field_size_limit(), limits.MAX_LINE_CHARACTERS))
    # The reader asks for a second line only if the first ends inside quotes.
    reader = csv.reader([line, ""], delimiter=delimiter, skipinitialspace=True)
    try:
        cells = next(reader)
    except csv.Error:
        return None
    return cells if reader.line_num == 1 else None


def _row_at(lines: Sequence[str], at: int, delimiter: str, width: int | None) -> tuple[list[str] | None, int]:
    """The row that starts on a line, and the number of lines that it takes."""
    if (cells := _split(lines[at], delimiter)) is not None:
        return cells, 1
    for end in range(at + 1, min(at + limits.MAX_LINES_PER_ROW, len(lines))):
        if '"' in lines[end] and (cells := _split("\n".join(lines[at : end + 1]), delimiter)) is not None:
            # Two stray quotes must not swallow the whole rows between them.
            swallows = width and all(line.count(delimiter) >= width - 1 for line in lines[at : end + 1])
            return (cells, end + 1 - at) if width in (None, len(cells)) and not swallows else (None, 1)
    return None, 1


def _regular(block: str, line: int, delimiter: str, width: int, columns: Sequence[int]) -> Chunk | None:
    if '"' in block and (f'{delimiter} "' in block or block.count('"') % 2):
        return None
    names = [str(column) for column in range(width)]
    data = block.rstrip("\n").encode()
    try:
        table = pyarrow.csv.read_csv(
            pa.BufferReader(data),
            pyarrow.csv.ReadOptions(column_names=names, use_threads=False, block_size=len(data) + 1),
            pyarrow.csv.ParseOptions(delimiter=delimiter, ignore_empty_lines=False),
            pyarrow.csv.ConvertOptions(
                column_types=dict.fromkeys(names, pa.string()),
                include_columns=[names[column] for column in columns],
                check_utf8=False,
            ),
        )
    except pa.ArrowInvalid:
        return None
    if table.num_rows != data.count(b"\n") + 1:
        return None
    cells = {column: table[names[column]].combine_chunks() for column in columns}
    filled = np.zeros(table.num_rows, dtype=bool)
    for cell in cells.values():
        filled |= pc.binary_length(pc.utf8_trim_whitespace(cell)).to_numpy() > 0
        if filled.all():
            return Chunk(np.arange(line, line + table.num_rows), cells)
    lines = data.split(b"\n")
    for row in np.flatnonzero(~filled):
        filled[row] = bool(lines[row].strip(f' \t"{delimiter}'.encode()))
    kept = pa.array(filled)
    return Chunk(line + np.flatnonzero(filled), {column: cell.filter(kept) for column, cell in cells.items()})


def _irregular(block: str, line: int, delimiter: str, header: Sequence[str], columns: Sequence[int]) -> Chunk:
    lines = block.split("\n")
    width = len(header)
    named = max((i + 1 for i, name in enumerate(header) if name.strip()), default=width)
    numbers: list[int] = []
    rows: list[list[str]] = []
    broken, short = {}, {}
    at = 0
    while at < len(lines):
        cells, taken = _row_at(lines, at, delimiter, width)
        if cells is None:
            cells = lines[at].split(delimiter)
            broken[len(rows)] = "A quote opens and does not close."
        elif not "".join(cells).strip():
            at += taken
            continue
        elif len(cells) > width and "".join(cells[width:]).strip():
            broken[len(rows)] = f"The row has {len(cells)} fields and the header has {width}."
        elif len(cells) < named and at == len(lines) - 1:
            broken[len(rows)] = f"The file ends after {len(cells)} of this row's {named} fields."
        elif len(cells) < named:
            short[len(rows)] = f"The row has only {len(cells)} of the header's {named} fields."
        numbers.append(line + at)
        rows.append(cells)
        at += taken
    return replace(chunk_of(numbers, rows, columns), broken=broken, short=short)


def all_rows(member: Member, source: str, options: SourceSettings, known: Collection[str]) -> list[list[str]]:
    """The cells of every line, for a small file that holds several tables."""
    blocks = text.blocks(member, source, options.encoding, {}, BLOCK_CHARACTERS)
    lines = "".join(block for _, block in blocks).split("\n")
    delimiter = _delimiter(lines[: limits.MAX_LINES_ABOVE_HEADER], known)
    return [[cell.strip() for cell in _split(line, delimiter) or [line]] for line in lines]
