"""GTFS-ride: board_alight.txt, with trips.txt and ride_feed_info.txt."""

from collections.abc import Mapping

import numpy as np
import pyarrow as pa

from paxload_assets.errors import InputError
from paxload_assets.sources.batch import Batch, batches
from paxload_assets.sources.columns import find_columns, standard_columns, where
from paxload_assets.sources.files.table import Grid
from paxload_assets.sources.job import Job, Rows
from paxload_assets.sources.readers import whole_trips
from paxload_assets.sources.readers.visits import KEY, parse_visits, stage_visits
from paxload_assets.sources.readers.whole_trips import FROM_TRIP
from paxload_assets.sources.times import read_service_dates

_BOARD_ALIGHT = {
    "time": ["service_departure_time"],
    "arrival_time": ["service_arrival_time"],
    "load": ["load_count"],
    **{name: [name] for name in ("record_use", "load_type", "source", "current_load")},
}

_MANUAL, _APC = 0, 1
COLUMN_NAMES = ("record_use", "ride_files", "ride_start_date")


def read_gtfs_ride(job: Job, table: Grid, others: Mapping[str, Grid]) -> Rows:
    columns = find_columns(job, table, ["trip_id", "stop_sequence", "stop_id"], _BOARD_ALIGHT)

    def parse(batch: Batch) -> pa.Table:
        is_ours = _is_ours(batch)
        batch.ignore(~is_ours)
        days = read_service_dates(batch) if "service_date" in columns else np.full(len(batch), np.nan)
        undated = batch.is_blank("service_date") & is_ours
        if undated.any() and undated.sum() == is_ours.sum():
            days = np.where(undated, _first_day(job, table, others.get("ride_feed_info")), days)
        has_no_counts = batch.number("record_use", 0, 1) == 1
        batch.fault(has_no_counts, "record_use", "record_use is 1: the row carries no counts.", "skipped")
        values = parse_visits(batch, days) | {"is_arriving": batch.number("load_type", 0, 1) != 1}
        if is_ours.any() and "load" not in columns and "current_load" in columns:
            batch.warn("current_load is a percentage, and there is no load_count.", "Loads were not read.")
        return batch.finish(values, KEY)

    rows = stage_visits(job, map(parse, batches(job, table, columns)))
    if "load" in columns:
        rows = whole_trips.to_departure_load(rows, "is_arriving")
    if "trips" in others and others["trips"].has("trip_id"):
        rows = whole_trips.describe(rows, _read_trips(job, others["trips"]), "trip_id", FROM_TRIP)
    return rows


def _is_ours(batch: Batch) -> np.ndarray:
    source = batch.number("source", 0, 4)
    is_manual = np.where(np.isnan(source), batch.job.filed_under == "manual", source == _MANUAL)
    if batch.job.source == "manual":
        return is_manual
    if (source > _APC).any():
        batch.warn(
            "Some rows come from fares, a model or a mix (source 2, 3 or 4).", "Read as automatic counts."
        )
    return ~is_manual


def _first_day(job: Job, table: Grid, feed_info: Grid | None) -> float:
    """The date for a feed whose rows have none."""
    if feed_info and (columns := standard_columns(feed_info, {"service_date": ["ride_start_date"]})):
        for day in read_service_dates(next(batches(job, feed_info, columns, is_lookup=True))):
            if not np.isnan(day):
                date = np.datetime64(int(day), "D")
                job.problems.warn(
                    table.file, "The rows have no service_date.", f"Dated {date}, the feed's ride_start_date."
                )
                return float(day)
    raise InputError(
        f"{where(table)}: the rows have no service_date, and no ride_feed_info.txt gives a ride_start_date. "
        "Add either."
    )


def _read_trips(job: Job, table: Grid) -> Rows:
    names = ("trip_id", *FROM_TRIP)
    return job.stage(
        batch.finish({name: batch.identifier(name) for name in names}, ["trip_id"], is_lookup=True)
        for batch in batches(job, table, standard_columns(table, {name: [name] for name in names}), True)
    )
