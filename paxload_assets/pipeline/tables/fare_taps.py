"""core.fare_taps. A day's taps are placed from that day alone, so later data leaves them where they are."""

from collections.abc import Iterator
from datetime import date, timedelta
from functools import partial

import pandas as pd

from paxload_assets.fares.placing import NAMED_TRIP_S, as_in_visits, place_taps
from paxload_assets.fingerprint import digest
from paxload_assets.pipeline.build import Build
from paxload_assets.pipeline.days import parts_for
from paxload_assets.pipeline.refresh import Chunk, Outcome, refresh
from paxload_assets.pipeline.steps import TAPS

_FARES, _VISITS = "raw.fares", "staging.visits"
_LATE_PAYERS_S = 180


def place_days(build: Build) -> Outcome:
    fares, visits = (build.store.manifest(table).contents for table in (_FARES, _VISITS))
    # Fares are stored by their date in UTC, which may be a day or two from their service date.
    days = sorted({_shifted(day, by) for day in fares for by in (-2, -1, 0, 1)})
    recipes = {
        day: digest(
            [fares.get(part) for part in parts_for(_FARES, [day]) or ()],
            [visits.get(part) for part in (_shifted(day, -1), day)],
        )
        for day in days
    }

    def make(stale: list[str]) -> Iterator[Chunk]:
        place = partial(_place, build.settings.alignment.between_trips_s)
        inputs = ((_taps_of(build, day), _visits_of(build, day)) for day in stale)
        return zip(stale, build.map(place, inputs, threads=True), strict=True)

    return refresh(build, TAPS, recipes, make)


def _place(longest_wait_s: float, day: tuple[pd.DataFrame, pd.DataFrame]) -> pd.DataFrame | None:
    taps, visits = day
    if taps.empty:
        return None
    taps = taps.assign(
        listed_vehicle_id=taps["vehicle_id"],
        vehicle_id=as_in_visits(taps["vehicle_id"], visits["vehicle_id"]),
    )
    return taps.drop(columns="trip_id").join(place_taps(taps, visits, longest_wait_s))


def _shifted(day: str, by: int) -> str:
    return str(date.fromisoformat(day) + timedelta(by))


def _midnight(day: str, days_later: int = 0) -> str:
    return f"epoch(timestamptz '{_shifted(day, days_later)}')"


def _visits(build: Build, days: list[str]) -> str:
    """Without the vehicle of a trip whose times are only the timetable's: they say too little of where it was."""
    return f"""
        select * replace (
            if(count(source_stop_sequence) over (partition by service_date, trip_id) > 0, vehicle_id, null)
                as vehicle_id
        )
        from ({build.store.select(_VISITS, days)})
    """


def _visits_of(build: Build, day: str) -> pd.DataFrame:
    return build.store.query(f"""
        select trip_id, stop_sequence, stop_id, route_id, direction_id, vehicle_id, scheduled_trip_id,
            if(time_is_plausible, epoch(time) - {_midnight(day)}, null) as seconds
        from ({_visits(build, [day])}) order by trip_id, stop_sequence
    """)


def _taps_of(build: Build, day: str) -> pd.DataFrame:
    """A tap belongs to its calendar date, unless its vehicle or its trip was still at work on the day before."""
    store = build.store
    return store.query(f"""
        with late_visits as (
            select *, epoch(time) as at_s from ({_visits(build, [_shifted(day, -1), day])})
            where time_is_plausible and at_s + {NAMED_TRIP_S}
                > if(service_date = '{day}', {_midnight(day, 1)}, {_midnight(day)})
        ),
        vehicles as (
            select service_date as eve, ltrim(vehicle_id, '0') as unpadded, max(at_s) + {_LATE_PAYERS_S} as until_s
            from late_visits group by all
        ),
        trips as (
            select service_date as eve, name as trip_id, max(at_s) + {NAMED_TRIP_S} as until_s
            from late_visits, unnest([trip_id, scheduled_trip_id]) as _ (name)
            where vehicle_id is null group by all
        ),
        taps as (
            select *, epoch(time) as at_s, date '{day}' - (at_s < {_midnight(day, 1)})::integer as eve,
                ltrim(vehicle_id, '0') as unpadded
            from ({store.select(_FARES, parts_for(_FARES, [day]))})
            where at_s >= {_midnight(day)} and at_s < {_midnight(day, 2)}
        )
        select taps.* exclude (at_s, eve, unpadded), at_s - {_midnight(day)} as seconds,
            if(at_s <= greatest(vehicles.until_s, trips.until_s), eve, eve + 1) as service_date
        from taps left join vehicles using (eve, unpadded) left join trips using (eve, trip_id)
        where service_date = '{day}'
    """)
