"""Which of a file's columns holds each of paxload's, and a mapping to paste where that is unknown."""

import json
import re
from collections.abc import Collection, Mapping, Sequence

from paxload_assets.errors import InputError
from paxload_assets.settings.sources import COUNTS
from paxload_assets.sources.files.opening import as_list
from paxload_assets.sources.files.table import Grid, plain, without_unit
from paxload_assets.sources.job import Job
from paxload_assets.sources.suggestions import suggest

Columns = dict[str, tuple[int, ...]]


def find_columns(
    job: Job, table: Grid, needs: Sequence[str], standard: Mapping[str, Sequence[str]] | None = None
) -> Columns:
    """Positions by paxload's names. A need reads "a", "a|b" for either, or "a|b+c".

    The user's mapping comes first, then a standard format's, then paxload's own names.
    """
    columns = standard_columns(table, standard or {})
    faults = []
    for name, column in job.options.known_columns.items():
        if name in job.options.columns:
            wanted = as_list(job.options.columns[name])
            found = [position(table, each) for each in wanted]
            if len(wanted) > 1 and not column.takes_list:
                raise InputError(f"paxload.toml: `sources.{job.source}.columns.{name}` takes one column.")
            if None not in found:
                columns[name] = tuple(at for at in found if at is not None)
                continue
            fault = f'no column "{wanted[found.index(None)]}", which the settings give for {name}'
            # One mapping serves all of a source's files, and some of them may need none.
            if name in columns or position(table, name) is not None:
                job.problems.warn(
                    table.file, f"There is {fault}.", "Its usual column was read instead.", name
                )
            elif standard and job.source in COUNTS:
                job.problems.warn(table.file, f"There is {fault}.", "Read without it.", name)
            else:
                faults.append(fault)
        if name not in columns:
            found = [position(table, each) for each in (name, *column.synonyms)]
            columns[name] = tuple(at for at in found if at is not None)[:1]
    columns = {name: positions for name, positions in columns.items() if positions}
    unmet = [need for need in needs if not any({*way.split("+")} <= {*columns} for way in need.split("|"))]
    if faults or unmet:
        spelled = [need.replace("|", " or ").replace("+", " and ") for need in unmet]
        faults = faults or [f"no column for {'; '.join(spelled)}"]
        raise InputError(_explain(job, table, faults, columns, [need.split("|")[0] for need in unmet]))
    if not standard:
        _warn_of_unread(job, table, columns)
    return columns


def standard_columns(table: Grid, names: Mapping[str, Sequence[str]]) -> Columns:
    """The positions of those of a format's columns that the file has."""
    found = {name: [position(table, each) for each in theirs] for name, theirs in names.items()}
    columns = {name: tuple(at for at in positions if at is not None) for name, positions in found.items()}
    return {name: positions for name, positions in columns.items() if positions}


def position(table: Grid, name: str) -> int | None:
    exactly = [at for at, header in enumerate(table.header) if header.strip() == name.strip()]
    loosely = [at for at, header in enumerate(table.header) if plain(header) == plain(name)]
    with_unit = [at for at, header in enumerate(table.header) if plain(without_unit(header)) == plain(name)]
    for matches in (exactly, loosely, with_unit):
        if len(matches) > 1 and not _hold_the_same(table, matches):
            raise InputError(
                f"{where(table)}: columns {matches[0] + 1} and {matches[1] + 1} could both be {name}, and "
                "they differ. Rename or remove one."
            )
        if matches:
            return matches[0]
    return None


def where(table: Grid) -> str:
    return f"{table.file}, line {table.header_line}" if table.header_line else table.file


def _hold_the_same(table: Grid, positions: Sequence[int]) -> bool:
    return all(
        chunk.cells[positions[0]].equals(chunk.cells[other])
        for chunk in table.chunks(positions)
        for other in positions[1:]
    )


def _shown_header(job: Job, table: Grid) -> list[str]:
    if not job.options.is_personal:
        return [name for name in table.header if name]
    # Without a header line, the "header" is a row, and holds a person's id.
    is_a_row = any(re.search(r"\d\d|[0-9a-fA-F]{2}[:-][0-9a-fA-F]{2}[:-]", name) for name in table.header)
    return [] if is_a_row else [name for name in table.header if name]


def _explain(job: Job, table: Grid, faults: list[str], columns: Columns, unmet: Collection[str]) -> str:
    header = _shown_header(job, table)
    listed = ", ".join(f'"{name[:80]}"' if "," in name else name[:80] for name in header[:80])
    has = f"Its columns are: {listed}." if header else ""
    lines = [f"{where(table)}: {'; '.join(faults)}. {has or 'Its first line should name its columns.'}"]
    guesses = _guesses(job, table, columns)
    mapping = {name: theirs for name, theirs in job.options.columns.items() if name in columns} | guesses
    unknown = [name for need in unmet for name in need.split("+") if name not in mapping]
    if guesses or unknown:
        lines += ["Check this mapping, then put it in paxload.toml:", "", f"[sources.{job.source}.columns]"]
        lines += [f"{name} = {json.dumps(theirs, ensure_ascii=False)}" for name, theirs in mapping.items()]
        lines += [f'# {name} = "your column"' for name in unknown]
    if "stop_sequence" in unknown:
        lines += [
            "",
            f"If nothing numbers the stops, set sequence_from_time = true under [sources.{job.source}].",
        ]
    return "\n".join(lines)


def _guesses(job: Job, table: Grid, columns: Columns) -> dict[str, str | list[str]]:
    taken = {table.header[at] for positions in columns.values() for at in positions}
    free = [name for name in _shown_header(job, table) if name not in taken]
    settled = {*columns, *(name for name, theirs in job.options.columns.items() if theirs == [])}
    return suggest(
        {name: each for name, each in job.options.known_columns.items() if name not in settled}, free
    )


def _warn_of_unread(job: Job, table: Grid, columns: Columns) -> None:
    for name, theirs in _guesses(job, table, columns).items():
        spelled = json.dumps(theirs, ensure_ascii=False)
        job.problems.warn(
            table.file,
            f"There is no {name} column, but {spelled} looks like one.",
            f"Not read. To read it, put {name} = {spelled} under [sources.{job.source}.columns]; "
            f"to leave it, put {name} = [].",
            name,
            table.header_line,
        )
