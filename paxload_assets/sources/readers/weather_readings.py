"""Weather readings, in metric units."""

import re

import numpy as np
import pyarrow as pa

from paxload_assets.sources.batch import Batch, batches
from paxload_assets.sources.columns import find_columns
from paxload_assets.sources.files.member import Member
from paxload_assets.sources.job import Job, Rows
from paxload_assets.sources.readers.repeated_hour import settle_repeated_hour
from paxload_assets.sources.readers.weather_services import NOAA, recognise
from paxload_assets.sources.readers.weather_stations import refuse_several_stations, station_column
from paxload_assets.sources.times import read_times
from paxload_assets.sources.units import Unit, find_unit

_BOUNDS = {"temperature_c": (-90, 60), "precipitation_mm": (0, 500), "wind_kmh": (0, 500)}
_NO_READING = re.compile(r"-999+([.,]\d+)?|9999([.,]9)?|999[.,]9|[M*]")


def read_weather(job: Job, member: Member) -> tuple[str, Rows]:
    layout = recognise(job, member)
    table = layout.table
    columns = find_columns(job, table, ["time", "|".join(_BOUNDS)], layout.columns)
    units = {name: find_unit(job, table, columns, name, layout.units.get(name)) for name in _BOUNDS}
    if station := station_column(table, columns):
        columns["station"] = station
    repeats_an_hour = False

    def parse(batch: Batch) -> pa.Table:
        nonlocal repeats_an_hour
        times = read_times(batch, "time", zone=layout.zone)
        repeats_an_hour |= bool(times.second_pass_s.any())
        values = {name: _read_measure(batch, name, units[name]) for name in _BOUNDS}
        report = batch.words("report_type")
        batch.fault(np.isin(report, ("sod", "som")), None, "The row sums up a day or a month.", "skipped")
        # A special report has the rain since the last routine one, not that of a whole hour.
        values["precipitation_mm"][report == "fm-16"] = np.nan
        is_empty = np.isnan(list(values.values())).all(axis=0) & ~np.isnan(times.instants)
        batch.fault(is_empty & ~batch.faulty(), None, "The row has no reading.", "skipped")
        values |= {
            "time": times.instants,
            "second_pass_s": times.second_pass_s,
            "station": batch.identifier("station"),
            "is_routine": report == "fm-15",
        }
        return job.complete(batch.finish(values, ["time"]))

    rows = job.stage(map(parse, batches(job, table, columns)))
    if station:
        refuse_several_stations(job, rows, table, station[0])
    if repeats_an_hour:
        rows = settle_repeated_hour(job, rows, "file", "line", step_s=0)
    if layout.format == NOAA:
        repeats = rows.repeats("time", "is_routine desc, line")
        rows = rows.set_aside(repeats, None, "Another report has the same time.", "skipped")
    return layout.format, rows


def _read_measure(batch: Batch, name: str, unit: Unit) -> np.ndarray:
    return batch.number(name, *_BOUNDS[name], unit.convert, lambda cell: unit.strip(_without_flags(cell)))


def _without_flags(cell: str) -> str:
    """Weather services write T for a trace of rain, s after a suspect value, and -9999 for none."""
    cell = re.sub(r"(?<=[\dT])[sV]$", "", cell)
    return "0" if cell == "T" else "" if _NO_READING.fullmatch(cell) else cell
