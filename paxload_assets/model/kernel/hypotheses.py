"""Rival hypotheses about one trip: opening, branching and pruning them.

A hypothesis fixes the counter's regime, how the trip starts and ends, and the events at each stop. Given
those, the state is close to Gaussian.
"""

import math

import numpy as np

from .. import constants as const
from ..regimes import DEAD, TABLE
from .records import (
    BACKGROUND,
    CARRIED,
    DEMAND,
    DRIFT,
    EMPTY,
    LOAD,
    OFF_GAIN,
    ON_GAIN,
    RATIO,
    STATES,
    TURNOVER,
    USUAL,
    Record,
    compiled,
)
from .stop import EVENTS, ON_SPIKE, OUTAGE, PLAIN, serve_stop

# Start, share of it, and the load's mean and spread in standard deviations of the usual one.
OPENINGS = (
    (EMPTY, 1.0, 0.0, 0.0),
    *((USUAL, *part) for part in const.SKEWED_MIXTURE),
    (CARRIED, 1.0, 0.0, 0.0),
)
SLOTS = len(OPENINGS) * len(TABLE)  # room for the first hypotheses, and later for the beam's branches


@compiled
def reset(hypothesis: Record, fleet: Record) -> None:
    """An empty vehicle before its first stop, with gains still to be set."""
    for i in range(STATES):
        hypothesis.state[i] = 0.0
        for j in range(STATES):
            hypothesis.covariance[i, j] = 0.0
    hypothesis.covariance[DEMAND, DEMAND] = fleet.demand_variance
    hypothesis.covariance[TURNOVER, TURNOVER] = fleet.turnover_variance
    hypothesis.covariance[RATIO, RATIO] = fleet.ratio_variance
    hypothesis.covariance[BACKGROUND, BACKGROUND] = fleet.background_variance
    hypothesis.covariance[DRIFT, DRIFT] = 1.0
    hypothesis.burst, hypothesis.stuck, hypothesis.devices = 0.0, const.DEAF, 0.0
    hypothesis.silent = hypothesis.silent_stops = hypothesis.outages = hypothesis.spikes = 0
    hypothesis.emptied = hypothesis.steps = 0


@compiled
def _enter_regime(hypothesis: Record, index: int, trip: Record, fleet: Record) -> None:
    regime, covariance = TABLE[index], hypothesis.covariance
    hypothesis.regime, hypothesis.silent = index, regime["condition"] == DEAD
    hypothesis.state[ON_GAIN] = trip.on_gain + math.log(regime["on_gain"])
    hypothesis.state[OFF_GAIN] = trip.off_gain + math.log(regime["off_gain"])
    shared, apart = fleet.shared_gain_variance, fleet.gain_gap_variance * max(regime["roughness"], 1.0) / 4
    alike = const.DOORS_ALIKE * regime["on_sd"] * regime["off_sd"] * regime["hits_both_doors"]
    covariance[ON_GAIN, ON_GAIN] = shared + apart + regime["on_sd"] ** 2
    covariance[OFF_GAIN, OFF_GAIN] = shared + apart + regime["off_sd"] ** 2
    covariance[ON_GAIN, OFF_GAIN] = covariance[OFF_GAIN, ON_GAIN] = shared - apart + alike


@compiled
def open_hypotheses(row: np.ndarray, trip: Record, previous: Record, fleet: Record) -> int:
    """Fill `row` with one for each regime and start, and return how many there are."""
    count = 0
    for regime in range(len(TABLE)):
        for start, share, shift, sd in OPENINGS:
            weight = trip.regimes[regime] * trip.starts[start] * share
            if weight <= 0:
                continue
            hypothesis = row[count]
            count += 1
            reset(hypothesis, fleet)
            _enter_regime(hypothesis, regime, trip, fleet)
            hypothesis.weight, hypothesis.start = weight, start
            if start == USUAL:
                hypothesis.state[LOAD] = trip.usual_load + shift * math.sqrt(trip.usual_variance)
                hypothesis.covariance[LOAD, LOAD] = sd**2 * trip.usual_variance
            elif start == CARRIED:
                hypothesis.state[LOAD] = previous.end_load
                hypothesis.covariance[LOAD, LOAD] = previous.end_variance
    return count


@compiled
def heaviest(row: np.ndarray, count: int) -> float:
    best = 0.0
    for slot in range(count):
        best = max(best, row[slot].weight)
    return best


@compiled
def prune(row: np.ndarray, count: int) -> float:
    """Keep the beam and scale its weights to sum to 1. Returns what they summed to."""
    least, total = const.NEGLIGIBLE * heaviest(row, count), 0.0
    for i in range(count):
        better = 0
        if count > const.BEAM:
            for j in range(count):
                better += row[j].weight > row[i].weight or (j < i and row[j].weight == row[i].weight)
        if better < const.BEAM and row[i].weight >= least:
            total += row[i].weight
        else:
            row[i].weight = 0.0
    for i in range(count):
        row[i].weight /= total
    return total


@compiled
def _inherit(child: Record, parent: Record) -> None:
    for i in range(STATES):
        child.state[i] = parent.state[i]
        for j in range(STATES):
            child.covariance[i, j] = parent.covariance[i, j]
    child.regime, child.start = parent.regime, parent.start
    child.burst, child.stuck, child.devices = parent.burst, parent.stuck, parent.devices
    child.silent, child.silent_stops = parent.silent, parent.silent_stops
    child.outages, child.spikes = parent.outages, parent.spikes


@compiled
def _worth_trying(event: int, parent: Record, plain: Record, lull: bool) -> bool:
    """Whether a branch could survive pruning, judging by the parent's `plain` branch."""
    if event == OUTAGE:
        return lull and not parent.silent and parent.weight > const.OUTAGE_PARENT
    odds = plain.on_spike_odds if event == ON_SPIKE else plain.off_spike_odds
    return odds * parent.weight > 10 * const.NEGLIGIBLE


@compiled
def branch(
    parents: np.ndarray,
    count: int,
    row: np.ndarray,
    visit: Record,
    lull: bool,
    ends_empty: float,
    fleet: Record,
) -> int:
    """Fill `row` with every hypothesis's branches at the next stop, and return how many there are.

    `ends_empty` is the chance that everyone leaves here: 0 unless this is known to be the last stop.
    """
    made, waiting = 0, 0
    for index in range(count):
        waiting += parents[index].weight > 0
    for index in range(count):
        parent = parents[index]
        if parent.weight == 0:
            continue
        waiting -= 1
        for emptied in range(2 if ends_empty > 0 else 1):
            weight, plain = parent.weight * (ends_empty if emptied else 1 - ends_empty), row[made]
            for event in EVENTS:
                has_room = made + 2 * waiting + 1 < SLOTS
                if event == PLAIN or (has_room and _worth_trying(event, parent, plain, lull)):
                    child = row[made]
                    made += 1
                    _inherit(child, parent)
                    child.parent, child.emptied = index, emptied
                    child.weight = weight * serve_stop(child, event, ends_empty, visit, fleet)
    return made
