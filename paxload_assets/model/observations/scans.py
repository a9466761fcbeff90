"""Wi-Fi and Bluetooth scans: devices = ratio * load + background + drift + noise."""

import math

import numpy as np

from .. import constants as const
from ..events import DEVICE_COLUMNS, Events
from ..kernel.kalman import factor, normal_density, project, riders_aboard, update
from ..kernel.records import BACKGROUND, DRIFT, LOAD, RATIO, Record, compiled
from ..parameters import Parameters


def signal(events: Events, parameters: Parameters) -> np.ndarray:
    """Devices, weighted by signal strength."""
    weights = zip(DEVICE_COLUMNS, parameters.family("signal"), strict=True)
    used = [weight * events[name] for name, weight in weights if weight]
    return np.sum(used, axis=0) if used else np.full(len(events), np.nan)


def read(events: Events, visits: np.ndarray, parameters: Parameters) -> None:
    """Fill in the scans, and the ratio and background that are usual at each."""
    visits["devices"] = signal(events, parameters)
    if np.isnan(visits["devices"]).all():
        return
    visits["ratio"] = (
        parameters.fleet["ratio"]
        * parameters.look_up("hour_ratio", events["hour"], 1.0)
        * parameters.look_up("vehicle_ratio", events["vehicle_id"], 1.0)
    )
    visits["background"] = (
        parameters.fleet["background"]
        + parameters.look_up("vehicle_background", events["vehicle_id"], 0.0)
        + parameters.look_up("stop_background", events["stop_id"], 0.0)
    )


@compiled
def _forecast(hypothesis: Record, visit: Record, fleet: Record) -> tuple[float, float]:
    """Begin the step about a sound scan. Returns its mean and variance."""
    state, load = hypothesis.state, riders_aboard(hypothesis, visit)
    crowding = 1 + fleet.saturation * min(load / visit.capacity, const.CRUSH)
    ratio = visit.ratio * factor(state[RATIO]) / crowding
    riders, from_load = ratio * load, (ratio / crowding) ** 2 * abs(hypothesis.covariance[LOAD, LOAD])
    level = riders + max(visit.background + state[BACKGROUND], 0.0)
    noise = fleet.scan_floor + fleet.scan_linear * level + fleet.scan_square * (riders * riders + from_load)
    drift = math.sqrt(fleet.drift_share * noise)
    variance = project(hypothesis, (LOAD, RATIO, BACKGROUND, DRIFT), (ratio / crowding, riders, 1.0, drift))
    variance += (1 - fleet.drift_share) * noise + from_load * hypothesis.covariance[RATIO, RATIO]
    return ratio * state[LOAD] + visit.background + state[BACKGROUND] + drift * state[DRIFT], variance


@compiled
def _stray_density(innovation: float, mean: float, width: float) -> float:
    if innovation > 0:
        return (1 - const.DROPOUT_SHARE) * 6 * width**2 * innovation / (width + innovation) ** 4
    return const.DROPOUT_SHARE / (1 + mean)


@compiled
def observe_scan(hypothesis: Record, visit: Record, fleet: Record) -> tuple[float, float, float]:
    """Update the state by one stop's scans. Returns their density, the innovation and its variance."""
    mean, variance = _forecast(hypothesis, visit, fleet)
    innovation = visit.devices - mean
    # A scan may be swamped by outside devices, or stuck at the last count or at zero. Both tend to last.
    stuck = fleet.stuck_rate + (1 - fleet.stuck_rate) * fleet.stuck_memory * hypothesis.stuck
    burst = fleet.burst_rate + (1 - fleet.burst_rate) * fleet.burst_memory * hypothesis.burst
    sound = (1 - stuck) * (1 - burst) * normal_density(innovation, variance)
    swamped = (1 - stuck) * burst * _stray_density(innovation, mean, fleet.burst_size + math.sqrt(variance))
    repeated = stuck if visit.devices == hypothesis.devices else 0.0
    density = sound + swamped + repeated + 1e-100
    hypothesis.burst, hypothesis.stuck, hypothesis.devices = (
        swamped / density,
        repeated / density,
        visit.devices,
    )
    weight = sound / density
    information = weight * max(1 - (1 - weight) * innovation * innovation / variance, 0.0) / variance
    update(hypothesis, weight * innovation / variance, information)
    return density, innovation, variance
