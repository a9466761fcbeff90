"""All that a fitted model knows, and how it becomes the priors of the trips at hand."""

from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from .events import DEVICE_COLUMNS, Events
from .kernel.records import ABSURD, CARRIED, DEFAULTS, EMPTY, PARAMETERS, REGIMES, TRIP, USUAL, VISIT
from .uncounted import UNBLENDED

# History is a product of factors, from coarse to fine. A group that was never seen has the factor 1.
LEVELS = {
    "fleet": (),
    "origin": ("origin",),
    "route": ("route_id", "direction_id", "origin"),
    "stop": ("stop_id", "lap"),
    "route_stop": ("route_id", "direction_id", "stop_id", "lap"),
    "day_hour": ("day_type", "hour"),
    "route_hour": ("route_id", "direction_id", "day_type", "hour"),
    "stop_period": ("route_id", "direction_id", "stop_id", "lap", "day_type", "period"),
}
LARGEST_SHARE = 0.995
USUAL_LOAD = 8.0  # of a trip that starts loaded, until some are seen
LAYOVER_S = (-300, 1800)  # gaps between two trips over which riders may stay aboard

# What holds for the fleet, for groups of it that were never seen, and before any data.
FLEET = DEFAULTS | {
    "on_gain": 0.0,
    "off_gain": 0.0,
    "starts_empty": 0.95,
    "ends_empty": 0.95,
    "carries": 0.3,
    "usual_dispersion": 0.7,  # of the load that a trip starts with: its variance over its mean squared
    "ratio": 1.0,
    "background": 1.0,
    # What ride checks say that the model's own intervals should be multiplied by.
    "smoother_counted_interval": 1.0,
    "smoother_uncounted_interval": 1.0,
    "filter_counted_interval": 1.0,
    "filter_uncounted_interval": 1.0,
    "scale_variance": 0.0,  # of an error in the log load that all trips share
}
ARRAYS = {
    "regimes": REGIMES["prior"] / REGIMES["prior"].sum(),
    "signal_weights": np.eye(len(DEVICE_COLUMNS))[0],
    "smoother_blend": UNBLENDED,
    "filter_blend": UNBLENDED,
}


@dataclass(frozen=True)
class Table:
    """A row of numbers for each of some groups."""

    keys: np.ndarray  # sorted
    rows: np.ndarray

    def get(self, keys: np.ndarray, default: float | np.ndarray) -> np.ndarray:
        if not len(self.keys):
            return np.full((len(keys), *np.shape(default)), default)
        at = np.minimum(np.searchsorted(self.keys, keys), len(self.keys) - 1)
        rows = self.rows[at]
        rows[self.keys[at] != keys] = default
        return rows


@dataclass
class Knowledge:
    fleet: dict[str, float] = field(default_factory=lambda: dict(FLEET))
    arrays: dict[str, np.ndarray] = field(default_factory=lambda: dict(ARRAYS))
    tables: dict[str, Table] = field(default_factory=dict)

    def look_up(self, name: str, keys: np.ndarray, default: float | np.ndarray | None = None) -> np.ndarray:
        """Each group's own value, else the fleet's."""
        default = self.fleet[name] if default is None else default
        if name in self.tables:
            return self.tables[name].get(keys, default)
        return np.full((len(keys), *np.shape(default)), default)

    def recall(self, name: str, keys: dict[str, np.ndarray], guess: float) -> np.ndarray:
        """A rate from history: the product of its factors at every level."""
        rate = self.look_up(f"{name}.fleet", keys["fleet"], guess)
        for level in list(LEVELS)[1:]:
            rate *= self.look_up(f"{name}.{level}", keys[level], 1.0)
        return rate

    def revise(self, name: str, keys: np.ndarray, rows: np.ndarray) -> None:
        """Store these groups' rows, and keep those of the other groups."""
        if name in self.tables:
            keys, rows = np.append(keys, self.tables[name].keys), np.append(rows, self.tables[name].rows)
        keys, newest = np.unique(keys, return_index=True)
        self.tables[name] = Table(keys, rows[newest])

    def parameters(self) -> np.ndarray:
        return np.array([tuple(self.fleet[name] for name in DEFAULTS)], PARAMETERS)


def combine(size: int, *columns: np.ndarray) -> np.ndarray:
    """One 64-bit key for each row of some integer columns."""
    key = np.zeros(size, np.uint64)
    for column in columns:
        key = (key ^ column.astype(np.uint64)) * np.uint64(0x9E3779B97F4A7C15) + np.uint64(1)
        key ^= key >> np.uint64(29)
    return key


def level_keys(events: Events) -> dict[str, np.ndarray]:
    """Each visit's group at every level of history. Nothing here depends on later stops."""
    call = pd.Series(combine(len(events), events["stop_id"], events.trip))
    weekday = (events["day"] + 3) % 7
    columns = events.columns | {
        "origin": events.is_first,
        # A stop is not the same at the start of a trip, on the way, and the second time round.
        "lap": call.duplicated().to_numpy() + 2 * events.is_first,
        "day_type": np.maximum(weekday - 4, 0),
        "period": events["hour"] // 3,
    }
    return {
        level: combine(len(events), *(columns[name] for name in names)) for level, names in LEVELS.items()
    }


def route_keys(events: Events) -> np.ndarray:
    return combine(len(events.first), events["route_id"][events.first], events["direction_id"][events.first])


def evidence(events: Events) -> np.ndarray:
    """The visits with their counts filled in."""
    visits = np.zeros(len(events), VISIT)
    on, off, vendor = events["apc_boardings"], events["apc_alightings"], events["vendor_load"]
    # Without flows, changes in the vendor's load stand in for them. The load itself sets the level.
    vendor = np.where(np.abs(vendor) > 3 * events["capacity"], np.nan, vendor)
    change = vendor - events.before(vendor, 0.0)
    net = np.isnan(on) & np.isnan(off) & ~np.isnan(vendor)
    visits["on"] = np.where(net, np.maximum(change, 0), on)
    visits["off"] = np.where(net, np.maximum(-change, 0), off)
    visits["reported_load"] = np.where(
        net & (np.isnan(change) | events.is_first) & (vendor >= 0), vendor, np.nan
    )
    on, off = events["manual_boardings"], events["manual_alightings"]
    unseen = np.where(net, np.minimum(on, off), 0)
    visits["manual_on"], visits["manual_off"] = on - unseen, off - unseen
    visits["manual_load"], visits["capacity"] = events["manual_load"], events["capacity"]
    visits["devices"] = np.nan
    for name in ("on", "off", "manual_on", "manual_off", "manual_load"):
        visits[name] = np.minimum(visits[name], ABSURD * visits["capacity"])
    return visits


def is_checked(visits: np.ndarray) -> np.ndarray:
    return ~np.isnan(visits["manual_load"]) | ~np.isnan(visits["manual_on"] + visits["manual_off"])


def expect_demand(visits: np.ndarray, events: Events, known: Knowledge) -> None:
    keys = level_keys(events)
    set_demand(visits, known.recall("rate", keys, 1.0), known.recall("share", keys, 1.0))
    visits["typical"] = known.recall("typical", keys, 0.0)


def set_demand(visits: np.ndarray, rate: np.ndarray, share: np.ndarray) -> None:
    visits["rate"] = np.clip(rate, 0.01, visits["capacity"])
    visits["share"] = np.clip(share, 1e-3, LARGEST_SHARE)


def device_signal(events: Events, weights: np.ndarray) -> np.ndarray:
    """Devices, weighted by signal strength."""
    used = [weight * events[name] for name, weight in zip(DEVICE_COLUMNS, weights, strict=True) if weight]
    return np.sum(used, axis=0) if used else np.full(len(events), np.nan)


def expect_devices(visits: np.ndarray, events: Events, known: Knowledge) -> None:
    visits["devices"] = device_signal(events, known.arrays["signal_weights"])
    if np.isnan(visits["devices"]).all():
        return
    visits["ratio"] = (
        known.fleet["ratio"]
        * known.look_up("hour_ratio", events["hour"], 1.0)
        * known.look_up("vehicle_ratio", events["vehicle_id"], 1.0)
    )
    visits["background"] = (
        known.fleet["background"]
        + known.look_up("vehicle_background", events["vehicle_id"], 0.0)
        + known.look_up("stop_background", events["stop_id"], 0.0)
    )


def link_trips(events: Events) -> tuple[np.ndarray, np.ndarray]:
    """The trips in running order, and for each the one that its block or vehicle just ran, or -1."""
    first = events.first
    block, day, start = events["block_id"][first], events["day"][first], events["seconds"][first]
    chain = np.where(block != 0, block, events["vehicle_id"][first])
    end = np.fmax.reduceat(events["seconds"], first)
    order = np.lexsort((start, chain, day))
    before, after = order[:-1], order[1:]
    gap = start[after] - end[before]
    linked = (day[before] == day[after]) & (chain[before] == chain[after]) & (chain[after] != 0)
    linked &= (gap >= LAYOVER_S[0]) & (gap <= LAYOVER_S[1])
    previous = np.full(len(first), -1)
    previous[after[linked]] = before[linked]
    return order, previous


def set_usual_load(trips: np.ndarray, load: np.ndarray, known: Knowledge) -> None:
    trips["usual_load"], trips["usual_variance"] = load, load + known.fleet["usual_dispersion"] * load**2


def expect_trips(events: Events, known: Knowledge) -> tuple[np.ndarray, np.ndarray]:
    """Each trip's priors, and the order to run the trips in."""
    trips = np.zeros(len(events.first), TRIP)
    trips["first"], trips["end"] = events.first, events.last + 1
    vehicle, route = events["vehicle_id"][events.first], route_keys(events)
    for gain in ("on_gain", "off_gain"):
        trips[gain] = known.look_up(gain, vehicle)
    trips["regimes"] = known.look_up("regimes", vehicle, known.arrays["regimes"])
    trips["ends_empty"] = known.look_up("ends_empty", route)
    set_usual_load(
        trips, known.recall("usual_load", level_keys(events.take(events.first)), USUAL_LOAD), known
    )

    order, previous = link_trips(events)
    empty = known.look_up("starts_empty", route)
    carried = np.where(previous >= 0, known.look_up("carries", route), 0.0)
    trips["previous"] = np.where(carried > 0, previous, -1)
    trips["starts"][:, CARRIED] = carried
    trips["starts"][:, EMPTY] = (1 - carried) * empty
    trips["starts"][:, USUAL] = (1 - carried) * (1 - empty)
    return trips, order
