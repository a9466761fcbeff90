"""The timetable as a GTFS feed."""

import zipfile
from datetime import date, timedelta
from pathlib import Path

import pandas as pd

from paxload_assets.simulate.riders import SPEED_M_PER_S
from paxload_assets.simulate.timetable import BLOCKS, plan_visits
from paxload_assets.simulate.town import AVENUES, NAME, TIMEZONE, Town
from paxload_assets.vocabulary import WEEK

_DAYS = ("monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday")
_YEARS = 20
_DWELL_S = 25
_BUS = 3


def write_feed(town: Town, start: date, file: Path) -> None:
    calls = pd.concat(
        [plan_visits(town, day_type).assign(service_id=day_type) for day_type in BLOCKS], ignore_index=True
    )
    # As in many real feeds, the ids are longer than those that the vehicles report.
    calls["trip_id"] += "_" + calls["service_id"]
    calls["shape_dist_traveled"] = calls.groupby("trip_id")["leg_m"].cumsum().astype(int)
    seconds = (
        calls["start_s"]
        + calls["shape_dist_traveled"] // SPEED_M_PER_S
        + _DWELL_S * (calls["stop_sequence"] - 1)
    )
    calls["arrival_time"] = calls["departure_time"] = [
        f"{each // 3600:02}:{each // 60 % 60:02}:{each % 60:02}" for each in seconds.astype(int)
    ]
    routes = calls.drop_duplicates("route")
    dates = {"start_date": f"{start:%Y%m%d}", "end_date": f"{start + timedelta(365 * _YEARS):%Y%m%d}"}
    tables = {
        "agency": pd.DataFrame(
            [{"agency_name": NAME, "agency_url": "https://example.org", "agency_timezone": TIMEZONE}]
        ),
        "routes": routes[["route_id"]].assign(
            route_short_name=routes["route_id"],
            route_long_name=[AVENUES[route % len(AVENUES)] for route in routes["route"]],
            route_type=_BUS,
        ),
        "calendar": pd.DataFrame(
            {
                "service_id": service,
                **{day: int(kind == service) for day, kind in zip(_DAYS, WEEK, strict=True)},
                **dates,
            }
            for service in BLOCKS
        ),
        "trips": calls.loc[
            calls["is_first"], ["route_id", "service_id", "trip_id", "direction_id", "block_id"]
        ],
        "stop_times": calls[
            ["trip_id", "arrival_time", "departure_time", "stop_id", "stop_sequence", "shape_dist_traveled"]
        ],
        "stops": town.stops,
    }
    with zipfile.ZipFile(file, "w") as feed:
        for name, table in tables.items():
            # A bare ZipInfo has a fixed date, so the same town gives the same bytes.
            feed.writestr(zipfile.ZipInfo(f"{name}.txt"), table.to_csv(index=False), zipfile.ZIP_DEFLATED)
