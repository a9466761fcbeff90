"""Matching each day's recorded trips to its timetable."""

from collections.abc import Iterator

import pandas as pd

from paxload_assets.pipeline import staleness
from paxload_assets.pipeline.build import Build
from paxload_assets.pipeline.refresh import Chunk, Outcome, refresh
from paxload_assets.pipeline.steps import MATCHED, SCHEDULED

_SHARED = (
    *("stop_id", "route_id", "direction_id", "vehicle_id", "block_id", "distance_m", "capacity", "seats"),
    *("scheduled_trip_id", "scheduled_stop_sequence"),
)
_VISITS = f"""
    select service_date, trip_id, stop_sequence,
        {", ".join(f"coalesce(apc.{name}, checks.{name}) as {name}" for name in _SHARED)},
        epoch(coalesce(apc.time, checks.time)) as time_s,
        epoch(coalesce(apc.scheduled_start, checks.scheduled_start)) as scheduled_start_s,
        apc.boardings as apc_boardings, apc.alightings as apc_alightings, apc.load as vendor_load,
        checks.boardings as manual_boardings, checks.alightings as manual_alightings, checks.load as manual_load
    from ({{apc}}) as apc
    full join (from ({{checks}}) where used) as checks using (service_date, trip_id, stop_sequence)
    order by trip_id, stop_sequence
"""


def match_days(build: Build) -> Outcome:
    scheduled = build.store.manifest(SCHEDULED).contents
    recipes = staleness.day_recipes(build, MATCHED) if scheduled else {}

    def make(stale: list[str]) -> Iterator[Chunk]:
        return (([day], _match(build, day)) for day in stale)

    return refresh(build, MATCHED, {day: recipes[day] for day in scheduled}, make)


def _match(build: Build, day: str) -> pd.DataFrame | None:
    from paxload_assets.schedule.alignment import align_visits
    from paxload_assets.schedule.matching import match_trips
    from paxload_assets.schedule.timetable import Timetable

    store = build.store
    sources = {"apc": store.select("raw.apc", [day]), "checks": store.select("staging.ride_checks", [day])}
    visits = store.query(_VISITS.format(**sources))
    if visits.empty:
        return None
    trips = f"select *, epoch(scheduled_start) as start_s from ({store.select(SCHEDULED, [day])}) order by trip_id"
    timetable = Timetable(store.query(trips))
    matches = match_trips(visits, timetable)
    if matches["matched_by"].isna().all():
        return None
    aligned = align_visits(visits, matches, timetable, build.settings.schedule.quiet_stops)
    times = ("time", "scheduled_start", "scheduled_time")
    return aligned.assign(
        **{name: pd.to_datetime(aligned[f"{name}_s"], unit="s", utc=True).dt.round("ms") for name in times}
    )
