"""Rival accounts of one trip, carried from stop to stop.

An account fixes the counter's regime, how the trip started, and which counts were spikes or outages. Given
that, everything else is close to Gaussian. Accounts branch where the counts allow, and unlikely ones end.
"""

import math

import numpy as np

from .doors import CHECK_VARIANCE, cross, spike_density
from .gaussian import BOARDING, bound_load, compiled, drive_on, move, normal_density, observe, probe_load
from .records import (
    BACKGROUND,
    CARRIED,
    DEAD,
    DEMAND,
    DRIFT,
    EMPTY,
    LOAD,
    OFF_GAIN,
    ON_GAIN,
    RATIO,
    REGIMES,
    STATES,
    TURNOVER,
    USUAL,
    Record,
)
from .scans import hear_devices

BEAM = 16  # accounts that go on to the next stop
# Kind, share of it, and mean and spread in standard deviations. Two Gaussians give the usual load its skew.
STARTS = (
    (EMPTY, 1.0, 0.0, 0.0),
    (USUAL, 0.8, -0.36, 0.53),
    (USUAL, 0.2, 1.44, 1.13),
    (CARRIED, 1.0, 0.0, 0.0),
)
SLOTS = len(STARTS) * len(REGIMES)  # room for the first accounts, and later for the beam's branches
NEGLIGIBLE = 1e-4  # against the likeliest account
REVIVAL = 0.05  # the chance that a silent counter comes back within the trip
DEAF = 0.03  # the chance that a scanner starts a trip stuck at zero
MOST_WHEN_STAYING = 0.85  # share who alight at the last stop of a trip that does not end empty
CRUSH = 1.25  # beyond this share of capacity a load is taken for a fault, not for a capacity set too low
PLAIN, ON_SPIKE, OFF_SPIKE, OUTAGE = range(4)


@compiled
def reset(node: Record, fleet: Record) -> None:
    """An empty vehicle before its first stop, with gains still to be set."""
    for i in range(STATES):
        node.state[i] = 0.0
        for j in range(STATES):
            node.covariance[i, j] = 0.0
    node.covariance[DEMAND, DEMAND] = fleet.demand_variance
    node.covariance[TURNOVER, TURNOVER] = fleet.turnover_variance
    node.covariance[RATIO, RATIO] = fleet.ratio_variance
    node.covariance[BACKGROUND, BACKGROUND] = fleet.background_variance
    node.covariance[DRIFT, DRIFT] = 1.0
    node.burst, node.stuck, node.devices = 0.0, DEAF, 0.0
    node.silent = node.silent_stops = node.outages = node.spikes = node.emptied = node.updates = 0


@compiled
def open_accounts(row: np.ndarray, trip: Record, before: Record, fleet: Record) -> int:
    """One account for each regime and start. `before` is the result of the vehicle's last trip."""
    count = 0
    for index in range(len(REGIMES)):
        regime = REGIMES[index]
        for start, share, shift, spread in STARTS:
            weight = trip.regimes[index] * trip.starts[start] * share
            if weight <= 0:
                continue
            node = row[count]
            count += 1
            reset(node, fleet)
            node.weight, node.regime, node.start = weight, index, start
            node.silent = regime.condition == DEAD
            node.state[ON_GAIN] = trip.on_gain + math.log(regime.on)
            node.state[OFF_GAIN] = trip.off_gain + math.log(regime.off)
            shared = fleet.shared_gain_variance
            apart = fleet.gain_gap_variance * max(regime.roughness, 1.0) / 4
            together = regime.on_spread * regime.off_spread if regime.on == regime.off != 1 else 0.0
            node.covariance[ON_GAIN, ON_GAIN] = shared + apart + regime.on_spread**2
            node.covariance[OFF_GAIN, OFF_GAIN] = shared + apart + regime.off_spread**2
            node.covariance[ON_GAIN, OFF_GAIN] = shared - apart + 0.9 * together
            node.covariance[OFF_GAIN, ON_GAIN] = node.covariance[ON_GAIN, OFF_GAIN]
            if start == USUAL:
                node.state[LOAD] = trip.usual_load + shift * math.sqrt(trip.usual_variance)
                node.covariance[LOAD, LOAD] = spread**2 * trip.usual_variance
            elif start == CARRIED:
                node.state[LOAD], node.covariance[LOAD, LOAD] = before.end_load, before.end_variance
    return count


@compiled
def prune(row: np.ndarray, count: int) -> float:
    """Zero the weights of accounts that end here, scale the rest to sum to 1, and return the scale."""
    best = 0.0
    for i in range(count):
        if row[i].weight > best:
            best = row[i].weight
    total = 0.0
    for i in range(count):
        better = 0
        if count > BEAM:
            for j in range(count):
                better += row[j].weight > row[i].weight or (j < i and row[j].weight == row[i].weight)
        if better < BEAM and row[i].weight >= NEGLIGIBLE * best:
            total += row[i].weight
        else:
            row[i].weight = 0.0
    for i in range(count):
        row[i].weight /= total
    return total


@compiled
def _inherit(node: Record, parent: Record) -> None:
    for i in range(STATES):
        node.state[i] = parent.state[i]
        for j in range(STATES):
            node.covariance[i, j] = parent.covariance[i, j]
    node.regime, node.start, node.emptied = parent.regime, parent.start, 0
    node.burst, node.stuck, node.devices = parent.burst, parent.stuck, parent.devices
    node.silent, node.silent_stops = parent.silent, parent.silent_stops
    node.outages, node.spikes = parent.outages, parent.spikes


@compiled
def _read_load(node: Record, load: float, noise: float) -> float:
    """Take in a stated load. One that the flows cannot reach restarts the sum instead of bending gains."""
    gap = load - node.state[LOAD]
    spread = probe_load(node, 1.0) + noise
    density = normal_density(gap, spread + 0.15) + 1e-3 / (1 + gap * gap)
    if gap * gap > 16 * spread:
        probe_load(node, 0.0)
        move(node, BOARDING, 0.0, gap * gap)
    spread = probe_load(node, 1.0) + noise
    observe(node, gap / spread, 1 / spread)
    return density


@compiled
def _serve_stop(node: Record, event: int, share: float, listen: bool, visit: Record, fleet: Record) -> float:
    """Take one account through one stop, and return the probability of what was recorded there."""
    drive_on(node, fleet)
    probability = 1.0
    if event == OUTAGE:
        node.silent, probability = 1, fleet.outage_rate
        node.outages += 1
    elif node.silent and (visit.on > 0 or visit.off > 0):
        node.silent, probability = 0, REVIVAL if node.silent_stops else 0.0
    node.silent_stops += node.silent
    node.emptied = share == 1

    # Riders alight first, except that whoever boards at the end of the line leaves again too.
    for turn in range(2):
        boarding = turn != node.emptied
        count = visit.on if boarding else visit.off
        spike = fleet.spike_rate * spike_density(count, visit.capacity)
        spiked = event == (ON_SPIKE if boarding else OFF_SPIKE)
        if spiked:
            probability *= spike
            node.spikes += 1
        if spiked or node.silent:
            count = math.nan
        chance = cross(node, boarding, count, 0.0 if boarding else share, visit, fleet)
        probability *= chance
        if boarding:
            node.on_surprise = spike / chance
        else:
            node.off_surprise = spike / chance

    checked = not math.isnan(visit.manual_load)
    if checked or not math.isnan(visit.reported_load):
        noise = CHECK_VARIANCE if checked else 1 + (0.05 * visit.reported_load) ** 2
        probability *= _read_load(node, visit.manual_load if checked else visit.reported_load, noise)
    elif not node.emptied:
        low = node.state[LOAD] < visit.capacity / 2
        if visit.off > 0 or not low:
            probability *= bound_load(node, -0.5 if low else CRUSH * visit.capacity, 1.0 if low else -1.0)
    if listen and not math.isnan(visit.devices):
        probability *= hear_devices(node, visit, fleet)[0]
    return probability + 1e-200


@compiled
def advance(
    parents: np.ndarray,
    count: int,
    row: np.ndarray,
    visit: Record,
    may_fail: bool,
    ends_empty: float,
    fleet: Record,
) -> int:
    """Fill `row` with every account's branches at the next stop, and return how many there are.

    `ends_empty` is the chance that everyone leaves here: 0 unless this is known to be the last stop.
    """
    # History's share is a mean over trips that emptied here and trips that did not.
    staying = max((visit.share - ends_empty) / (1 - ends_empty), visit.share / 2)
    if ends_empty > 0:
        staying = min(staying, MOST_WHEN_STAYING)
    listen = ends_empty < 0.5  # at the end of the line, a scan may be from before the riders left
    made, waiting = 0, 0
    for index in range(count):
        waiting += parents[index].weight > 0
    for index in range(count):
        parent = parents[index]
        if parent.weight == 0:
            continue
        waiting -= 1
        for ending in range(2 if ends_empty > 0 else 1):
            weight = parent.weight * (ends_empty if ending else 1 - ends_empty)
            plain = row[made]
            for event in range(4):
                if event == OUTAGE:
                    wanted = may_fail and not parent.silent and parent.weight > 0.15
                elif event != PLAIN:
                    surprise = plain.on_surprise if event == ON_SPIKE else plain.off_surprise
                    wanted = surprise * parent.weight > 10 * NEGLIGIBLE
                if event == PLAIN or (wanted and made + 2 * waiting + 1 < SLOTS):
                    node = row[made]
                    made += 1
                    _inherit(node, parent)
                    node.parent = index
                    node.weight = weight * _serve_stop(
                        node, event, 1.0 if ending else staying, listen, visit, fleet
                    )
    return made
