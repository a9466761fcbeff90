"""From the kernel's means and variances to the columns that are published."""

import numpy as np
from scipy.special import ndtr, ndtri

from .events import Events
from .kernel.records import ABSENT, CONDITIONS, DEAD
from .knowledge import Knowledge

Z_90 = float(ndtri(0.95))
BASES = np.array(["history", "wifi+history", "apc", "apc+wifi", "manual"], dtype=object)
ROUNDING_VARIANCE = 0.05


def load_spread(results: np.ndarray, known: Knowledge) -> np.ndarray:
    """The standard deviation of each load, before calibration on ride checks."""
    shared = known.fleet["scale_variance"] * results["load"] ** 2
    return np.sqrt(results["variance"] + shared + ROUNDING_VARIANCE)


def visit_columns(
    events: Events, visits: np.ndarray, results: np.ndarray, known: Knowledge, smooth: bool, crowded: float
) -> dict[str, np.ndarray]:
    capacity, counted = events["capacity"], events["manual_load"]
    checked = ~np.isnan(counted)
    load = np.where(checked, counted, np.clip(results["load"], 0, capacity))
    spread = known.fleet["smoother_interval" if smooth else "filter_interval"] * load_spread(results, known)
    # Loads are whole numbers, so reaching 56 riders means passing 55.5.
    threshold = np.ceil(crowded * capacity - 1e-9)
    p_crowded = ndtr((np.maximum(load, results["load"]) - threshold + 0.5) / spread)

    def seen(present: np.ndarray) -> np.ndarray:
        so_far = events.running(present.astype(np.int64))
        return (so_far[events.last][events.trip] if smooth else so_far) > 0

    counter = seen(_has_count(visits)) & (results["silent"] < 0.5)
    basis = np.where(checked, 4, 2 * counter + seen(~np.isnan(visits["devices"])))
    return _flows(events, results, load) | {
        "load": load,
        "load_low": np.where(checked, load, np.maximum(load - Z_90 * spread, 0)),
        "load_high": np.where(checked, load, np.minimum(load + Z_90 * spread, capacity)),
        "p_crowded": np.where(checked, load >= threshold, p_crowded),
        "basis": BASES[basis],
    }


def _has_count(visits: np.ndarray) -> np.ndarray:
    return ~(np.isnan(visits["on"]) & np.isnan(visits["off"]) & np.isnan(visits["reported_load"]))


def _flows(events: Events, results: np.ndarray, load: np.ndarray) -> dict[str, np.ndarray]:
    """The flows nearest to the estimated ones that lead from each published load to the next."""
    manual_on, manual_off = events["manual_boardings"], events["manual_alightings"]
    on = np.where(np.isnan(manual_on), np.maximum(results["boardings"], 0), manual_on)
    off = np.where(np.isnan(manual_off), np.maximum(results["alightings"], 0), manual_off)
    inherited = (load - on + off)[events.first]
    most = np.maximum(events["capacity"], load)[events.first]
    arrival = events.before(load, np.clip(inherited, 0, most))
    change = load - arrival
    # What is left over goes to the flow that no checker counted, and mostly to the larger one.
    on_doubt = np.where(np.isnan(manual_on), on + 0.1, 1e-12)
    off_doubt = np.where(np.isnan(manual_off), off + 0.1, 1e-12)
    off = off - (change - on + off) * off_doubt / (on_doubt + off_doubt)
    # A checker may see a rider get on and off at one stop; an estimate may not.
    off = np.maximum(np.minimum(off, np.fmax(arrival, manual_off)), np.maximum(-change, 0))
    return {"arrival_load": arrival, "boardings": np.maximum(change + off, 0), "alightings": off}


def trip_columns(events: Events, visits: np.ndarray, results: np.ndarray) -> dict[str, np.ndarray]:
    absent = events.per_trip(_has_count(visits)) == 0
    condition = np.where(absent, ABSENT, results["conditions"].argmax(axis=1))
    columns = {
        "counter_condition": np.array(CONDITIONS, dtype=object)[condition],
        "condition_probability": np.where(absent, 1.0, np.minimum(results["conditions"].max(axis=1), 1.0)),
    }
    for door, flow in (("on", "boardings"), ("off", "alightings")):
        unknown = (condition == DEAD) | (events.per_trip(~np.isnan(visits[door])) == 0)
        columns[f"{flow}_gain"] = np.where(unknown, np.nan, np.exp(results[f"{door}_gain"]))
    return columns
