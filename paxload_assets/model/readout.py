"""From the kernel's means and variances to the columns that are published."""

import numpy as np
from scipy.special import ndtr, ndtri

from .events import Events
from .kernel.doors import FEW
from .kernel.records import ABSENT, CONDITIONS, DEAD, DOUBLE, HEALTHY, WEAK_OFFS, WEAK_ONS
from .knowledge import Knowledge, is_checked
from .uncounted import UNBLENDED, blend, opinions

Z_90 = float(ndtri(0.95))
BASES = np.array(["history", "wifi+history", "apc", "apc+wifi", "manual"], dtype=object)
ROUNDING_VARIANCE = 0.05
LASTING_FAULT = 0.35  # how far a log gain must be from the fleet's
FLOWS = {"on": "boardings", "off": "alightings"}
SURE_VARIANCE = 1.0


def load_spread(results: np.ndarray, known: Knowledge) -> np.ndarray:
    """The standard deviation of each load, before calibration on ride checks."""
    shared = known.fleet["scale_variance"] * results["load"] ** 2
    return np.sqrt(results["variance"] + shared + ROUNDING_VARIANCE)


def _seen(events: Events, present: np.ndarray, smooth: bool) -> np.ndarray:
    """Whether something is present anywhere on the trip, or for the filter anywhere so far."""
    so_far = events.running(present.astype(np.int64))
    return (so_far[events.last][events.trip] if smooth else so_far) > 0


def final_load(
    events: Events, visits: np.ndarray, results: np.ndarray, known: Knowledge, smooth: bool
) -> tuple[np.ndarray, np.ndarray]:
    """The estimate within capacity, and where neither a counter nor a checker stands behind it."""
    counted = (_has_count(visits) & (results["silent"] < 0.5)) | is_checked(visits)
    uncounted, load = ~_seen(events, counted, smooth), results["load"].copy()
    weights = known.arrays["smoother_blend" if smooth else "filter_blend"]
    if uncounted.any() and (weights != UNBLENDED).any():
        blended = blend(opinions(events, visits, load, smooth), weights)
        # The blend knows nothing of terminals: where the model is sure, its load stands.
        load = np.where(uncounted & (results["variance"] > SURE_VARIANCE), blended, load)
    return np.clip(load, 0, events["capacity"]), uncounted


def visit_columns(
    events: Events, visits: np.ndarray, results: np.ndarray, known: Knowledge, smooth: bool, crowded: float
) -> dict[str, np.ndarray]:
    capacity, checked = events["capacity"], ~np.isnan(events["manual_load"])
    load, uncounted = final_load(events, visits, results, known, smooth)
    load = np.where(checked, events["manual_load"], load)
    readout = "smoother" if smooth else "filter"
    spread = load_spread(results, known) * np.where(
        uncounted, known.fleet[f"{readout}_uncounted_interval"], known.fleet[f"{readout}_counted_interval"]
    )
    # Loads are whole numbers, so reaching 56 riders means passing 55.5.
    threshold = np.ceil(crowded * capacity - 1e-9)
    p_crowded = ndtr((load - threshold + 0.5) / spread)
    counter = _seen(events, _has_count(visits), smooth) & (results["silent"] < 0.5)
    basis = np.where(checked, 4, 2 * counter + _seen(events, ~np.isnan(visits["devices"]), smooth))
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


def trip_columns(
    events: Events, visits: np.ndarray, loads: np.ndarray, results: np.ndarray, known: Knowledge
) -> dict[str, np.ndarray]:
    conditions = results["conditions"].copy()
    # A lasting fault ends up in the vehicle's own gain, and is a fault all the same.
    on, off = (results[name] - known.fleet[name] for name in ("on_gain", "off_gain"))
    weak = np.where(on < off, WEAK_ONS, WEAK_OFFS)
    lasting = np.where(
        np.minimum(on, off) < -LASTING_FAULT,
        weak,
        np.where(np.maximum(on, off) > LASTING_FAULT, DOUBLE, HEALTHY),
    )
    healthy = conditions[:, HEALTHY].copy()
    conditions[:, HEALTHY] = 0
    conditions[np.arange(len(lasting)), lasting] += healthy
    absent = events.per_trip(_has_count(visits)) == 0
    condition = np.where(absent, ABSENT, conditions.argmax(axis=1))
    columns = {
        "counter_condition": np.array(CONDITIONS, dtype=object)[condition],
        "condition_probability": np.where(absent, 1.0, np.minimum(conditions.max(axis=1), 1.0)),
    }
    for door, flow in FLOWS.items():
        riders = np.maximum(loads[flow], 0) + 1e-6
        gain = events.per_trip(riders * visit_gains(events, loads, results, door, known)) / events.per_trip(
            riders
        )
        unknown = (condition == DEAD) | (events.per_trip(~np.isnan(visits[door])) == 0)
        columns[f"{flow}_gain"] = np.where(unknown, np.nan, gain)
    return columns


def visit_gains(
    events: Events, loads: np.ndarray, results: np.ndarray, door: str, known: Knowledge
) -> np.ndarray:
    """Counts per rider at each visit: the trip's gain, less what crowds hide."""
    arrival = loads["load"] - loads["boardings"] + loads["alightings"]
    crowd = known.fleet["crowd_effect"] * np.clip(arrival / events["capacity"], 0, 1)
    size = known.fleet["size_effect"] * np.log1p(np.maximum(loads[FLOWS[door]], 0) / FEW)
    return np.exp(np.clip(results[f"{door}_gain"][events.trip] + crowd + size, -6, 3))
