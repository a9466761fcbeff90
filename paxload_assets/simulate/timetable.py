"""The planned stop visits of a day, chained into blocks."""

from datetime import date

import numpy as np
import pandas as pd

from paxload_assets.simulate.town import Town

TRIP_SLOT_MIN = 45  # running time and layover
# Each route's blocks, as (minute of the first departure, trips). The short ones serve the peaks.
BLOCKS = {
    "weekday": ((345, 21), (375, 16), (405, 4), (945, 4)),
    "saturday": ((405, 20), (435, 16)),
    "sunday": ((465, 16), (585, 8)),
}
BLOCKS_PER_ROUTE = len(BLOCKS["weekday"])


def day_type_of(day: date) -> str:
    return {5: "saturday", 6: "sunday"}.get(day.weekday(), "weekday")


def plan_visits(town: Town, day_type: str) -> pd.DataFrame:
    """One row per visit, in running order within each block. `trip` and `block` count from 0."""
    trips = _plan_trips(town, day_type)
    visits = trips.merge(_patterns(town), on=["route", "direction"]).sort_values(["trip", "stop_sequence"])
    visits["is_first"] = visits["stop_sequence"] == 1
    visits["is_last"] = visits["trip"] != visits["trip"].shift(-1)
    visits["ends_block"] = visits["block"] != visits["block"].shift(-1)
    return visits.reset_index(drop=True)


def _plan_trips(town: Town, day_type: str) -> pd.DataFrame:
    rows: list[dict[str, int | str]] = []
    for route, is_loop in enumerate(town.route_stops.groupby("route")["is_loop"].first()):
        for place, (first_minute, trips) in enumerate(BLOCKS[day_type]):
            for turn in range(trips):
                minute = first_minute + route * 4 % 15 + turn * TRIP_SLOT_MIN
                direction = 0 if is_loop else turn % 2
                rows.append(
                    {
                        "trip": len(rows),
                        "route": route,
                        "direction": direction,
                        "block": route * BLOCKS_PER_ROUTE + place,
                        "start_s": minute * 60,
                        "trip_id": f"{route + 1}-{direction}-{minute // 60:02}{minute % 60:02}",
                        "route_id": str(route + 1),
                        "direction_id": str(direction),
                        "block_id": f"{route + 1}{'ABCD'[place]}",
                    }
                )
    return pd.DataFrame(rows)


def _patterns(town: Town) -> pd.DataFrame:
    outward = town.route_stops[["route", "is_loop", "stop_id", "leg_m", "land_use", "size"]].assign(
        direction=0
    )
    back = outward[~outward["is_loop"]].iloc[::-1].assign(direction=1)
    back["leg_m"] = back.groupby("route")["leg_m"].shift(fill_value=0)
    patterns = pd.concat([outward, back], ignore_index=True)
    patterns["stop_sequence"] = patterns.groupby(["route", "direction"]).cumcount().astype(np.int64) + 1
    return patterns
