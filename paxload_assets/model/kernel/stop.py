"""One hypothesis through one stop: predict, the two doors, then what is known of the load."""

import math

from .. import constants as const
from ..observations.counter import counter_at, observe_count, spike_density
from ..observations.ride_checks import observe_flow, observe_load
from ..observations.scans import observe_scan
from .doors import ENTRY, EXIT, Door, expected_alightings, expected_boardings, move_riders
from .kalman import BOARDING, predict, riders_aboard, truncate_load
from .records import LOAD, Record, compiled

# What may befall the counter at a stop. Hypotheses branch on these.
PLAIN, ON_SPIKE, OFF_SPIKE, OUTAGE = EVENTS = (0, 1, 2, 3)


@compiled
def _switch_counter(hypothesis: Record, event: int, visit: Record, fleet: Record) -> float:
    """Silence the counter or revive it. Returns the probability of that."""
    probability = 1.0
    if event == OUTAGE:
        hypothesis.silent, probability = 1, fleet.outage_rate
        hypothesis.outages += 1
    elif hypothesis.silent and (visit.on > 0 or visit.off > 0):
        hypothesis.silent, probability = 0, const.REVIVAL if hypothesis.silent_stops else 0.0
    hypothesis.silent_stops += hypothesis.silent
    return probability


@compiled
def _pass_door(
    hypothesis: Record, door: Door, event: int, share: float, visit: Record, fleet: Record
) -> float:
    """Move one flow of riders. Returns the probability of its count."""
    entry, aboard, probability = door.kind == BOARDING, riders_aboard(hypothesis, visit), 1.0
    count, checked = (visit.on, visit.manual_on) if entry else (visit.off, visit.manual_off)
    everyone = hypothesis.emptied and not entry
    if entry:
        flow = expected_boardings(hypothesis, visit, fleet)
    else:
        flow = expected_alightings(hypothesis, aboard, 1.0 if everyone else share, fleet)
    if not math.isnan(checked) and not everyone:
        flow = observe_flow(hypothesis, door, flow, checked)
    spike = fleet.spike_rate * spike_density(count, visit.capacity)
    if event == (ON_SPIKE if entry else OFF_SPIKE):
        probability = spike
        hypothesis.spikes += 1
    elif not hypothesis.silent and not math.isnan(count):
        counter = counter_at(hypothesis, door, aboard, count, visit, fleet)
        flow, probability = observe_count(hypothesis, door, flow, counter, count)
    if entry:
        hypothesis.on_spike_odds = spike / probability
    else:
        hypothesis.off_spike_odds = spike / probability
    move_riders(hypothesis, door, flow, everyone)
    return probability


@compiled
def _constrain_load(hypothesis: Record, visit: Record) -> float:
    """Take in a stated load, or else the bounds. Returns their probability."""
    if not math.isnan(visit.manual_load):
        return observe_load(hypothesis, visit.manual_load, const.CHECK_VARIANCE)
    if not math.isnan(visit.reported_load):
        noise = 1 + (const.VENDOR_LOAD_SD * visit.reported_load) ** 2
        return observe_load(hypothesis, visit.reported_load, noise)
    if hypothesis.emptied:
        return 1.0
    if hypothesis.state[LOAD] >= visit.capacity / 2:
        return truncate_load(hypothesis, const.CRUSH * visit.capacity, -1.0)
    return truncate_load(hypothesis, -0.5, 1.0) if visit.off > 0 else 1.0


@compiled
def serve_stop(hypothesis: Record, event: int, ends_empty: float, visit: Record, fleet: Record) -> float:
    """Returns the probability of `event` and of all that was recorded at the stop."""
    predict(hypothesis, fleet)
    probability = _switch_counter(hypothesis, event, visit, fleet)
    # History's share is a mean over trips that emptied here and trips that did not.
    share = max((visit.share - ends_empty) / (1 - ends_empty), visit.share / 2)
    if ends_empty > 0:
        share = min(share, const.MOST_WHEN_STAYING)
    # Riders alight first, except that whoever boards at the end of the line leaves again too.
    for door in (ENTRY, EXIT) if hypothesis.emptied else (EXIT, ENTRY):
        probability *= _pass_door(hypothesis, door, event, share, visit, fleet)
    probability *= _constrain_load(hypothesis, visit)
    # At the end of the line, a scan may be from before the riders left.
    if ends_empty < 0.5 and not math.isnan(visit.devices):
        probability *= observe_scan(hypothesis, visit, fleet)[0]
    return probability + 1e-200
