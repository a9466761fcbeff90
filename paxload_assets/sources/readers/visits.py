"""Stop visits, from counters or from ride checks."""

from collections.abc import Iterable
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from paxload_assets.errors import InputError
from paxload_assets.sources import limits
from paxload_assets.sources.batch import Batch, batches
from paxload_assets.sources.columns import find_columns
from paxload_assets.sources.files.table import Grid
from paxload_assets.sources.job import Job, Rows
from paxload_assets.sources.readers import whole_trips
from paxload_assets.sources.readers.repeated_hour import settle_repeated_hour
from paxload_assets.sources.readers.whole_trips import TRIP
from paxload_assets.sources.times import read_service_dates, read_times
from paxload_assets.sources.units import Unit, find_unit
from paxload_assets.sources.values.numbers import Unreadable

KEY = ("service_date", "trip_id", "stop_sequence")
_IDS = ("trip_id", "stop_id", "route_id", "direction_id", "vehicle_id", "block_id")
_MAX_DISTANCE_M = 2_000_000
_METRES = Unit("m")


def read_own_layout(job: Job, table: Grid) -> Rows:
    by_time = job.options.sequence_from_time
    key = ("service_date", "trip_id", "time" if by_time else "stop_sequence")
    counts = ["load|boardings+alightings"] if job.source == "manual" else []
    columns = find_columns(job, table, [*key, "stop_id", *counts])
    if by_time:
        columns.pop("stop_sequence", None)
    if not columns.keys() & {"boardings", "alightings", "load"}:
        job.problems.warn(table.file, "There are no count columns.", "Read as a list of stop visits only.")
    distance_unit = find_unit(job, table, columns, "distance_m")

    def parse(batch: Batch) -> pa.Table:
        values = parse_visits(batch, read_service_dates(batch), distance_unit)
        if "door" in columns:
            values["door"] = batch.identifier("door")
        if values["stop_id"].null_count:
            batch.fault(batch.is_blank("stop_id"), "stop_id", "stop_id is blank.", "blanked")
        return batch.finish(values, key)

    rows = stage_visits(job, map(parse, batches(job, table, columns)), "line" if by_time else "stop_sequence")
    if columns["service_date"] == columns.get("time", ())[: len(columns["service_date"])]:
        rows = whole_trips.rejoin_over_midnight(rows)
    if by_time:
        rows = whole_trips.number_by_time(rows, "door" in columns)
        _check_trip_length(job, rows)
    if "door" in columns:
        rows = whole_trips.add_doors(rows)
    if job.options.load_on == "arrival":
        rows = whole_trips.to_departure_load(rows, "true")
    return rows


def parse_visits(batch: Batch, days: np.ndarray, unit: Unit = _METRES) -> dict[str, Any]:
    times = read_times(batch, "time", days)
    if "arrival_time" in batch.columns:
        times = times.otherwise(read_times(batch, "arrival_time", days))
    return {
        "service_date": days,
        **{name: batch.identifier(name) for name in _IDS},
        "stop_sequence": read_sequence(batch),
        "time": times.instants,
        "second_pass_s": times.second_pass_s,
        "is_clock_only": times.is_clock_only,
        "distance_m": batch.number(
            "distance_m", 0, _MAX_DISTANCE_M, unit.convert, unit.strip, kind="repaired"
        ),
        "boardings": batch.number("boardings", 0, limits.MAX_RIDERS_AT_A_STOP),
        "alightings": batch.number("alightings", 0, limits.MAX_RIDERS_AT_A_STOP),
        # Vendors' loads often run negative or wrap around. That is no fault of the row's flows.
        "load": batch.number(
            "load", 0, limits.MAX_LOAD, kind="repaired" if batch.job.source == "apc" else "blanked"
        ),
    }


def read_sequence(batch: Batch) -> np.ndarray:
    def whole(number: float) -> float:
        if number % 1:
            raise Unreadable("is not a whole number")
        return number

    return batch.number("stop_sequence", 0, 2**31 - 1, whole)


def stage_visits(job: Job, tables: Iterable[pa.Table], order: str = "stop_sequence") -> Rows:
    """Stage parsed visits, then mend the times that only their trip can explain."""
    largest = dict.fromkeys(("is_clock_only", "second_pass_s", "stop_sequence"), 0)

    def watch(table: pa.Table) -> pa.Table:
        for name in largest:
            largest[name] = max(largest[name], pc.max(table[name]).as_py() or 0)
        return job.complete(table)

    # Most files need none of these steps, and then no SQL runs at all.
    rows = job.stage(map(watch, tables))
    if largest["stop_sequence"] >= limits.MAX_STOPS_PER_TRIP:
        _check_trip_length(job, rows)
    if largest["is_clock_only"]:
        rows = whole_trips.unwrap_midnight(job, rows)
    if largest["second_pass_s"]:
        rows = settle_repeated_hour(job, rows, TRIP, f"{order}, line")
    return rows


def _check_trip_length(job: Job, rows: Rows) -> None:
    limit = limits.MAX_STOPS_PER_TRIP
    too_long = job.sql.execute(f"""
        select min(file), min(line), trip_id, service_date::varchar, count(distinct stop_sequence) as stops
        from {rows} group by all having stops > {limit} order by all limit 1
    """).fetchall()
    for file, line, trip, day, stops in too_long:
        raise InputError(
            f'{file}, line {line}: trip "{trip}" on {day} has {stops:,} stops, past the limit of {limit:,}. '
            "If one id covers many trips, map trip_id to a list of columns that tells them apart."
        )
