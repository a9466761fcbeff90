"""Saying which of a file's columns look useful and were not read."""

import json
import re
from collections.abc import Mapping, Sequence

from paxload_assets.sources.files.table import Grid, plain
from paxload_assets.sources.job import Job
from paxload_assets.sources.suggestions import BY_DOOR, free_columns, looks_like, suggest
from paxload_assets.vocabulary import FLOWS


def guesses(job: Job, table: Grid, columns: Mapping[str, Sequence[int]]) -> dict[str, str | list[str]]:
    settled = {*columns, *(name for name, theirs in job.options.columns.items() if theirs == [])}
    wanted = {name: each for name, each in job.options.known_columns.items() if name not in settled}
    return suggest(wanted, free_columns(table, columns, job.options.is_personal))


def warn_of_unread(job: Job, table: Grid, columns: Mapping[str, Sequence[int]]) -> None:
    mapping = f"[sources.{job.source}.columns]"
    guessed = guesses(job, table, columns)
    for name, theirs in guessed.items():
        spelled = json.dumps(theirs, ensure_ascii=False)
        problem = f"There is no {name} column, but {spelled} looks like one."
        action = (
            f"Not read. To read it, put {name} = {spelled} under {mapping}; to leave it, put {name} = []."
        )
        job.problems.warn(table.file, problem, action, name, table.header_line)
    flows = [name for name in FLOWS if name in job.options.known_columns]
    free = free_columns(table, columns, job.options.is_personal) if flows else {}
    for name in flows:
        if name in columns:
            others = [header for header in free if re.fullmatch(BY_DOOR[name], plain(header))]
            # Beside a total, the doors' own columns add nothing.
            if not all(re.fullmatch(BY_DOOR[name], plain(table.header[at])) for at in columns[name]):
                continue
            problem = f"{name} leaves out the counts of another door"
        elif name not in guessed and job.options.columns.get(name) != []:
            others = [header for header in free if header not in guessed.values()]
            problem = f"No {name} are read, but some unread columns hold small counts"
        else:
            continue
        if counts := [header for header in others if looks_like("count", free[header])]:
            action = f"Not read. To read them, give them for {name} under {mapping}."
            job.problems.warn(
                table.file, f"{problem}: {', '.join(counts[:8])}.", action, name, table.header_line
            )
