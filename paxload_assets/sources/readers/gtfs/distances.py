"""How far along its trip each stop lies."""

import numpy as np
import pandas as pd

from paxload_assets.sources.readers.gtfs.feed import Feed, Field
from paxload_assets.sources.units import METRES_IN
from paxload_assets.sources.values.numbers import parse_number
from paxload_assets.trips import Trips
from paxload_assets.vocabulary import METRES_PER_DEGREE

# Roads are longer than the straight lines between stops, but not by this much.
_ROAD_TO_STRAIGHT = (0.95, 2.5)
_FARTHEST_FROM_SHAPE_M = 300


def along_trips(
    feed: Feed, calls: pd.DataFrame, trips: Trips, shapes: pd.Series
) -> tuple[np.ndarray, np.ndarray]:
    """Metres from the first stop by road, and in straight lines. Each is NaN on all of a trip, or nowhere on it."""
    position: dict[str, Field] = dict.fromkeys(("stop_lat", "stop_lon"), parse_number)
    stops = feed.read("stops", {"stop_id": None}, position).drop_duplicates("stop_id").set_index("stop_id")
    for row in calls[~calls["stop_id"].isin(stops.index)].head(1).itertuples():
        problem = f'Some stops are not in stops.txt, such as "{row.stop_id}".'
        feed.warn("stop_times", problem, "Used without a name or a position.", row.line)
    degrees = (stops["stop_lon"] + 1j * stops["stop_lat"]).replace(0, np.nan)
    places = degrees.reindex(calls["stop_id"]).to_numpy(complex)
    legs = np.abs(_in_metres(places, trips.previous(places, places)))
    straight = _whole_trips(trips, trips.running_sum(legs))
    along = _as_given(feed, calls["travelled"].to_numpy(), trips, straight)
    unknown = np.isnan(along[trips.starts]) & ~np.isnan(straight[trips.starts]) & shapes.notna().to_numpy()
    if unknown.any() and feed.has("shapes"):
        lines, measured = _read_shapes(feed), {}
        for trip in np.flatnonzero(unknown & shapes.isin(lines).to_numpy()):
            rows = slice(trips.starts[trip], trips.ends[trip] + 1)
            if (key := (shapes.iloc[trip], places[rows].tobytes())) not in measured:
                measured[key] = _along_shape(places[rows], lines[key[0]])
            along[rows] = measured[key]
    return along, straight


def _in_metres(places: np.ndarray, origin: np.ndarray) -> np.ndarray:
    """East and north of an origin. Places are complex: longitude, and latitude times i."""
    east = (places.real - origin.real + 180) % 360 - 180
    return METRES_PER_DEGREE * (east * np.cos(np.radians(origin.imag)) + 1j * (places.imag - origin.imag))


def _whole_trips(trips: Trips, values: np.ndarray) -> np.ndarray:
    is_broken = np.isnan(values) | (values < trips.previous(values))
    return np.where(trips.sum(is_broken)[trips.trip] > 0, np.nan, values)


def _as_given(feed: Feed, travelled: np.ndarray, trips: Trips, straight: np.ndarray) -> np.ndarray:
    """GTFS leaves the unit of `shape_dist_traveled` to each feed, so the straight lines have to show it."""
    along = _whole_trips(trips, travelled - travelled[trips.starts][trips.trip])
    along[~(along[trips.ends] > 0)[trips.trip]] = np.nan
    if np.isnan(along).all():
        return along
    if unit := feed.job.options.distance_unit:
        return along * METRES_IN[unit]
    ratio = (pd.Series(along[trips.ends]) / straight[trips.ends]).dropna().quantile(0.5)
    low, high = _ROAD_TO_STRAIGHT
    if fitting := [metres for metres in METRES_IN.values() if low <= ratio * metres <= high]:
        return along * min(fitting)
    problem = "The stops' positions do not show the unit of shape_dist_traveled."
    feed.warn("stop_times", problem, "Not used. Set `distance_unit` under [sources.schedule].")
    return np.full(len(along), np.nan)


def _read_shapes(feed: Feed) -> dict[str, np.ndarray]:
    numbers = dict.fromkeys(("shape_pt_sequence", "shape_pt_lon", "shape_pt_lat"), parse_number)
    points = feed.read("shapes", {"shape_id": None, **numbers}).sort_values("shape_pt_sequence")
    lines = (points["shape_pt_lon"] + 1j * points["shape_pt_lat"]).groupby(points["shape_id"])
    return {shape: line.to_numpy() for shape, line in lines if len(line) > 1}


def _along_shape(stops: np.ndarray, shape: np.ndarray) -> np.ndarray:
    """The nearest places on the shape that keep the stops in order. Nearness alone would cut a loop short."""
    stops, shape = _in_metres(stops, shape[0]), _in_metres(shape, shape[0])
    legs = np.diff(shape)
    offsets, lengths = stops[:, None] - shape[:-1], np.abs(legs)
    share = np.clip((offsets * legs.conj()).real / np.maximum(lengths**2, 1e-9), 0, 1)
    apart = np.abs(offsets - share * legs)
    along = np.cumsum(lengths) - lengths + share * lengths
    cost = apart.copy()
    for stop in range(1, len(stops)):
        on_an_earlier_leg = np.append(np.inf, np.minimum.accumulate(cost[stop - 1])[:-1])
        on_the_same = cost[stop - 1] + np.maximum(along[stop - 1] - along[stop], 0)
        cost[stop] += np.minimum(on_an_earlier_leg, on_the_same)
    chosen = [int(cost[-1].argmin())]
    for stop in reversed(range(len(stops) - 1)):
        leg = chosen[-1]
        cost[stop, leg] += max(along[stop, leg] - along[stop + 1, leg], 0)
        chosen.append(int(cost[stop, : leg + 1].argmin()))
    at = np.arange(len(stops)), chosen[::-1]
    if apart[at].max() > _FARTHEST_FROM_SHAPE_M:
        return np.full(len(stops), np.nan)
    return np.maximum.accumulate(along[at]) - along[at][0]
