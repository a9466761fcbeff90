"""Pairing a day's recorded trips with its scheduled ones, one to one.

Each recorded trip gets its possible partners from the best evidence that it has, and one assignment settles them
all. It prefers any partner to none, so that bunched buses may be swapped but never add to the trips that ran.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy.sparse import csr_array
from scipy.sparse.csgraph import min_weight_full_bipartite_matching

from paxload_assets.schedule.timetable import UNALIGNED, Stops, Timetable
from paxload_assets.trips import Trips, numbers

NO_TRIP = -1
# Far enough apart that no cost of time or stops makes up for weaker evidence.
_COSTS = {"id": 1.0, "start": 1e3, "stops_and_times": 1e6}
_COST_OF_NO_PARTNER = _COSTS["stops_and_times"] + 30
_FARTHEST_S = 90 * 60
_SAME_START_S = 60
# Buses run late more often than early, and now and then by far more than is usual.
_USUAL_LATE_S, _USUAL_EARLY_S = 300, 120
_STOPS_TIMED = 7
_COST_OF_OTHER_STOPS, _COST_OF_OTHER_BLOCK, _COST_OF_OTHER_DIRECTION = 6, 4, 1
_GOOD_FIT = 0.6


class _Recorded(NamedTuple):
    trip_id: str
    scheduled_trip_id: str
    route_id: str
    direction_id: str
    block_id: str
    scheduled_start_s: float
    stops: Stops
    times: np.ndarray


def match_trips(visits: pd.DataFrame, timetable: Timetable) -> pd.DataFrame:
    """For each trip of these sorted visits, its row of the timetable in `scheduled` or NO_TRIP, and `matched_by`."""
    recorded = list(_recorded_trips(visits))
    # Where the export names routes as the feed does, a route that the feed lacks is not one of the feed's.
    names_agree = np.mean([bool(timetable.patterns_named(trip.route_id)) for trip in recorded]) > 0.5
    options = [_options(trip, timetable, bool(names_agree)) for trip in recorded]
    scheduled = len(timetable.trips)
    rows = np.concatenate([np.full(len(partners) + 1, at) for at, (_, partners, _) in enumerate(options)])
    columns = np.concatenate(
        [np.append(partners, scheduled + at) for at, (_, partners, _) in enumerate(options)]
    )
    # A trip with better evidence also has more to lose by going without.
    costs = np.concatenate([np.append(_COSTS[by] + cost, _COST_OF_NO_PARTNER) for by, _, cost in options])
    # In whole numbers, on which the solver is sure to end.
    graph = csr_array(
        (np.round(100 * costs), (rows, columns)), shape=(len(recorded), scheduled + len(recorded))
    )
    chosen = min_weight_full_bipartite_matching(graph)[1]
    found = chosen < scheduled
    evidence = pd.Series([by for by, _, _ in options], dtype="str").where(found)
    return pd.DataFrame({"scheduled": np.where(found, chosen, NO_TRIP), "matched_by": evidence})


def _recorded_trips(visits: pd.DataFrame) -> Iterator[_Recorded]:
    trips = Trips.of(visits, ["trip_id"])
    about = visits.groupby(trips.trip)[list(_Recorded._fields[:-2])].first()
    about = about.fillna(dict.fromkeys(_Recorded._fields[:-3], ""))
    stops, times = visits["stop_id"].fillna("").tolist(), numbers(visits, "time_s")
    for row, start, end in zip(about.itertuples(index=False), trips.starts, trips.ends + 1, strict=True):
        yield _Recorded(*row, stops=tuple(stops[start:end]), times=times[start:end])  # type: ignore[misc]


def _options(trip: _Recorded, timetable: Timetable, names_agree: bool) -> tuple[str, np.ndarray, np.ndarray]:
    """The kind of evidence, the scheduled trips that it allows, and the cost of each."""
    if trip.scheduled_trip_id and len(named := timetable.with_id(trip.scheduled_trip_id)):
        return "id", *_costed(trip, timetable, named, np.inf)
    patterns = _patterns(trip, timetable, names_agree)
    # An export's own trip numbers can equal the feed's by chance, so the route or the stops must agree too.
    named = timetable.with_id(trip.trip_id)
    named = named[
        [at in patterns or _fit(trip, timetable, at) >= _GOOD_FIT for at in timetable.pattern_of[named]]
    ]
    if len((by_id := _costed(trip, timetable, named, _FARTHEST_S))[0]):
        return "id", *by_id
    trips = np.concatenate([np.empty(0, int), *(timetable.trips_of[pattern] for pattern in patterns)])
    if len(due := trips[np.abs(timetable.starts[trips] - trip.scheduled_start_s) < _SAME_START_S]):
        return "start", *_costed(trip, timetable, due, np.inf)
    return "stops_and_times", *_costed(trip, timetable, trips[~timetable.cancelled[trips]], _FARTHEST_S)


def _patterns(trip: _Recorded, timetable: Timetable, names_agree: bool) -> list[int]:
    """Those that the trip could have run. Stops tell the direction, since exports have their own codes for it."""
    named = timetable.patterns_named(trip.route_id)
    if not named:
        serving = [] if trip.route_id and names_agree else timetable.patterns_serving(trip.stops)
        return [pattern for pattern in serving if _fit(trip, timetable, pattern) >= _GOOD_FIT]
    fits = [_fit(trip, timetable, pattern) for pattern in named]
    directions = {timetable.directions[at] for at, fit in zip(named, fits, strict=True) if fit == max(fits)}
    if max(fits) < _GOOD_FIT and trip.direction_id in directions:
        directions = {trip.direction_id}
    # A feed without directions has only the stops to go by.
    return [
        pattern
        for pattern, fit in zip(named, fits, strict=True)
        if fit >= min(_GOOD_FIT, max(fits) or 1)
        or (timetable.directions[pattern] in directions and (timetable.directions[pattern] or not max(fits)))
        or (timetable.directions[pattern] == trip.direction_id != "" and not np.isnan(trip.scheduled_start_s))
    ]


def _fit(trip: _Recorded, timetable: Timetable, pattern: int) -> float:
    """The share of the trip's stops that the pattern makes in the same order."""
    return np.count_nonzero(timetable.aligned(trip.stops, pattern) != UNALIGNED) / len(trip.stops)


def _costed(
    trip: _Recorded, timetable: Timetable, trips: np.ndarray, farthest_s: float
) -> tuple[np.ndarray, np.ndarray]:
    """Those of the trips that are near enough in time, and how unlikely each is, as a negative log likelihood."""
    late, cost = np.zeros((2, len(trips)))
    patterns = timetable.pattern_of[trips]
    for pattern in set(patterns.tolist()):
        own, places = patterns == pattern, timetable.aligned(trip.stops, pattern)
        late[own] = _lateness(trip, places, timetable.times(trips[own]))
        shared = np.count_nonzero(places != UNALIGNED)
        unshared = 1 - shared / max(len(places), len(timetable.stops[pattern]))
        is_other_way = timetable.directions[pattern] != trip.direction_id
        cost[own] = _COST_OF_OTHER_STOPS * unshared + _COST_OF_OTHER_DIRECTION * is_other_way
    cost += 1.5 * np.log1p((late / np.where(late > 0, _USUAL_LATE_S, _USUAL_EARLY_S)) ** 2)
    if trip.block_id:
        cost += _COST_OF_OTHER_BLOCK * (timetable.blocks[trips] != trip.block_id)
    near = np.abs(late) <= farthest_s
    return trips[near], np.minimum(cost[near], 29)


def _lateness(trip: _Recorded, places: np.ndarray, departures: np.ndarray) -> np.ndarray | float:
    """The median over the first stops: a bus waits at the very first, and drifts from its times further on."""
    timed = np.flatnonzero((places != UNALIGNED) & ~np.isnan(trip.times))[:_STOPS_TIMED]
    if len(timed):
        return np.sort(trip.times[timed] - departures[:, places[timed]], axis=1)[:, len(timed) // 2]
    start = np.fmin.reduce(trip.times) if np.isnan(trip.scheduled_start_s) else trip.scheduled_start_s
    return 0 if np.isnan(start) else start - departures[:, 0]
