"""The entry points of the compiled code."""

import hashlib
import math
from pathlib import Path

import numpy as np
from numba import njit

from .accounts import SLOTS, advance, open_accounts, prune, reset
from .gaussian import compiled, drive_on, look_back
from .records import (
    DEAD,
    HEALTHY,
    LOAD,
    NODE,
    OFF_GAIN,
    ON_GAIN,
    REGIMES,
    SCAN_RESULT,
    SOUND_REGIMES,
    SPIKE,
    TRIP_RESULT,
    USUAL,
    VISIT_RESULT,
    Record,
)
from .scans import hear_devices

# numba's cache watches only this file. An argument that defaults to this makes it watch the others too.
SOURCES = hashlib.sha256(
    b"".join(path.read_bytes() for path in sorted(Path(__file__).parent.glob("*.py")))
).hexdigest()[:16]
MINOR = 0.03  # accounts this far behind the likeliest are not worth smoothing
SHORTEST_OUTAGE = 4  # stops


def run_trips(
    visits: np.ndarray, trips: np.ndarray, order: np.ndarray, fleet: np.ndarray, smooth: bool
) -> tuple[np.ndarray, np.ndarray]:
    """Estimate the trips listed in `order`, each after the one that it follows."""
    longest = int((trips["end"] - trips["first"]).max(initial=0))
    nodes = np.empty((longest + 2, SLOTS), NODE)
    visit_results, trip_results = np.zeros(len(visits), VISIT_RESULT), np.zeros(len(trips), TRIP_RESULT)
    _run_trips(visits, trips, order, fleet, smooth, nodes, visit_results, trip_results)
    return visit_results, trip_results


@compiled
def _add_account(
    nodes: np.ndarray, stop: int, slot: int, stops: int, results: np.ndarray, fleet: Record
) -> float:
    """Add one account's view of the `stops` stops up to `stop`, and return its load before them."""
    later, weight, arrival = nodes[-1, 0], nodes[stop + 1, slot].weight, 0.0
    reset(later, fleet)
    for i in range(len(later.state)):
        later.covariance[i, i] = 0.0
    for at in range(stop, stop - stops, -1):
        node, result = nodes[at + 1, slot], results[at]
        load, variance, boardings, alightings = look_back(node, later, fleet)
        result.load += weight * load
        result.variance += weight * (variance + load * load)
        result.boardings += weight * boardings
        result.alightings += weight * alightings
        result.silent += weight * node.silent
        slot, arrival = node.parent, load - boardings + alightings
    return arrival


@compiled
def _least_weight(row: np.ndarray, count: int) -> float:
    """The weight from which an account is worth reading out."""
    best = 0.0
    for slot in range(count):
        best = max(best, row[slot].weight)
    return MINOR * best


@compiled
def _sum_up(node: Record, stops: int, result: Record) -> None:
    """Add what one finished account says of the trip as a whole."""
    weight, condition = node.weight, REGIMES[node.regime].condition
    if 4 * node.silent_stops >= stops:
        condition = DEAD
    elif condition in (HEALTHY, DEAD):
        condition = SPIKE if node.spikes else HEALTHY
    result.conditions[condition] += weight
    result.regimes[node.regime] += weight
    result.starts[node.start] += weight
    result.on_gain += weight * node.state[ON_GAIN]
    result.off_gain += weight * node.state[OFF_GAIN]
    result.ends_empty += weight * node.emptied
    result.spikes += weight * node.spikes
    result.outages += weight * node.outages * (condition == DEAD)  # short ones may be lulls in demand
    if node.regime < SOUND_REGIMES and condition != DEAD:
        shared = (node.state[ON_GAIN] + node.state[OFF_GAIN]) / 2
        gap = node.state[ON_GAIN] - node.state[OFF_GAIN]
        both = node.covariance[ON_GAIN, ON_GAIN] + node.covariance[OFF_GAIN, OFF_GAIN]
        cross = 2 * node.covariance[ON_GAIN, OFF_GAIN]
        result.sound += weight
        result.shared_gain += weight * shared
        result.shared_gain_variance += weight * (both + cross) / 4
        result.gain_gap += weight * gap
        result.gain_gap_variance += weight * (both - cross)


@compiled
def _may_fail(visits: np.ndarray, stop: int, smooth: bool) -> bool:
    """Whether a run of zero counts starts here; in hindsight, one that is long or ends the trip."""
    if stop == 0 or not (visits[stop - 1].on > 0 or visits[stop - 1].off > 0):
        return False
    for at in range(stop, min(stop + (SHORTEST_OUTAGE if smooth else 1), len(visits))):
        if visits[at].on != 0 or visits[at].off != 0:
            return False
    return True


@njit(cache=True, nogil=True, error_model="numpy")
def _run_trips(
    all_visits: np.ndarray,
    trips: np.ndarray,
    order: np.ndarray,
    parameters: np.ndarray,
    smooth: bool,
    nodes: np.ndarray,
    visit_results: np.ndarray,
    trip_results: np.ndarray,
    sources: str = SOURCES,
) -> None:
    fleet = parameters[0]
    for index in order:
        trip, result = trips[index], trip_results[index]
        visits, results = all_visits[trip.first : trip.end], visit_results[trip.first : trip.end]
        stops = len(visits)
        count = open_accounts(nodes[0], trip, trip_results[trip.previous], fleet)
        prune(nodes[0], count)
        for stop in range(stops):
            row, last = nodes[stop + 1], stop == stops - 1
            ends_empty = trip.ends_empty if smooth and last and stops > 1 else 0.0
            may_fail = _may_fail(visits, stop, smooth)
            count = advance(nodes[stop], count, row, visits[stop], may_fail, ends_empty, fleet)
            result.evidence += math.log(prune(row, count))
            if smooth and not last:
                continue
            least, total = _least_weight(row, count), 0.0
            span = stops if smooth else 1
            for slot in range(count):
                node = row[slot]
                if last and node.weight > 0:
                    _sum_up(node, stops, result)
                if node.weight >= least:
                    total += node.weight
                    arrival = _add_account(nodes, stop, slot, span, results, fleet)
                    if smooth and node.start == USUAL:
                        result.usual_load += node.weight * arrival
                        result.usual_weight += node.weight
            for at in range(stop + 1 - span, stop + 1):
                mixed = results[at]
                mixed.load /= total
                mixed.variance = max(mixed.variance / total - mixed.load**2, 0.0)
                mixed.boardings /= total
                mixed.alightings /= total
                mixed.silent /= total
        result.end_load, result.end_variance = max(results[-1].load, 0.0), results[-1].variance


def run_scans(visits: np.ndarray, is_first: np.ndarray, fleet: np.ndarray) -> tuple[float, np.ndarray]:
    """Filter the scans alone, taking `manual_load` for the load. Returns their log probability too."""
    results = np.empty(len(visits), SCAN_RESULT)
    return _run_scans(visits, is_first, fleet, np.empty(1, NODE), results), results


@njit(cache=True, nogil=True, error_model="numpy")
def _run_scans(
    visits: np.ndarray,
    is_first: np.ndarray,
    parameters: np.ndarray,
    nodes: np.ndarray,
    results: np.ndarray,
    sources: str = SOURCES,
) -> float:
    fleet, node, total = parameters[0], nodes[0], 0.0
    for at in range(len(visits)):
        if is_first[at]:
            reset(node, fleet)
        drive_on(node, fleet)
        node.state[LOAD] = visits[at].manual_load
        result = results[at]
        density, result.gap, result.spread = hear_devices(node, visits[at], fleet)
        result.weight = max(1 - node.burst - node.stuck, 0.0)
        for i in range(len(node.state)):
            result.state[i], result.variance[i] = node.state[i], node.covariance[i, i]
        total += math.log(density)
    return total
