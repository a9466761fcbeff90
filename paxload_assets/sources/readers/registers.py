"""The agency's lists of stops and of vehicles."""

import numpy as np
import pyarrow as pa

from paxload_assets.sources import limits
from paxload_assets.sources.batch import Batch, batches
from paxload_assets.sources.columns import find_columns
from paxload_assets.sources.files.member import Member
from paxload_assets.sources.files.opening import open_table
from paxload_assets.sources.job import Job, Rows

_TIDES_VEHICLES = {"seats": ["capacity_seated"], "standing": ["capacity_standing"]}


def read_stops(job: Job, member: Member) -> tuple[str, Rows]:
    table = open_table(member, job.source, job.options)
    columns = find_columns(job, table, ["stop_id", "stop_lat", "stop_lon"])

    def parse(batch: Batch) -> pa.Table:
        lat, lon = batch.number("stop_lat", -90, 90), batch.number("stop_lon", -180, 180)
        nowhere = (lat == 0) & (lon == 0)
        batch.fault(nowhere, "stop_lat", "The position is 0, 0.", "repaired")
        unknown = nowhere | np.isnan(lat) | np.isnan(lon)
        _skip_totals(batch, unknown)
        values = {
            "stop_id": batch.identifier("stop_id"),
            "stop_name": batch.text("stop_name"),
            "stop_lat": np.where(unknown, np.nan, lat),
            "stop_lon": np.where(unknown, np.nan, lon),
        }
        return job.complete(batch.finish(values, ["stop_id"]))

    return table.format, job.stage(map(parse, batches(job, table, columns)))


def read_vehicles(job: Job, member: Member) -> tuple[str, Rows]:
    table = open_table(member, job.source, job.options)
    is_tides = table.has("capacity_seated") or table.has("capacity_standing")
    columns = find_columns(job, table, ["vehicle_id"], _TIDES_VEHICLES if is_tides else None)

    def parse(batch: Batch) -> pa.Table:
        seats = batch.number("seats", 0, limits.MAX_LOAD, round)
        capacity = batch.number("capacity", 0, limits.MAX_LOAD, round)
        if "capacity" not in columns:
            # Seats alone are no bound on the load.
            capacity = seats + batch.number("standing", 0, limits.MAX_LOAD, round)
        batch.fault(capacity == 0, "capacity", "capacity is 0.", "repaired")
        capacity = np.where(capacity == 0, np.nan, capacity)
        batch.fault(seats > capacity, "seats", "There are more seats than the capacity.", "repaired")
        _skip_totals(batch, np.ones(len(batch), dtype=bool))
        values = {
            "vehicle_id": batch.identifier("vehicle_id"),
            "capacity": capacity,
            "seats": np.where(seats > capacity, np.nan, seats),
        }
        return job.complete(batch.finish(values, ["vehicle_id"]))

    return "TIDES" if is_tides else table.format, job.stage(map(parse, batches(job, table, columns)))


def _skip_totals(batch: Batch, suspects: np.ndarray) -> None:
    """Here any text is a valid key, so a total or a second header would pass for a stop or a vehicle."""
    for row in np.flatnonzero(suspects).tolist():
        if what := batch.not_data(row, is_faulty=False):
            batch.fault(np.arange(len(batch)) == row, None, what, "skipped")
