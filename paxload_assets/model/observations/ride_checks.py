"""What a person counted: flows and loads, at some stops or all."""

import numpy as np

from .. import constants as const
from ..events import Events
from ..kernel.doors import Door, Flow, project_flow
from ..kernel.kalman import BOARDING, add_flow, normal_density, project, update
from ..kernel.records import LOAD, Record, compiled

FIELDS = ("manual_on", "manual_off", "manual_load")


def read(events: Events, visits: np.ndarray, net: np.ndarray) -> None:
    """Where the counter gives `net` flows, so must the checker, or the two could not be compared."""
    on, off = events["manual_boardings"], events["manual_alightings"]
    unseen = np.where(net, np.minimum(on, off), 0)
    visits["manual_on"], visits["manual_off"] = on - unseen, off - unseen
    visits["manual_load"] = events["manual_load"]


def is_checked(visits: np.ndarray) -> np.ndarray:
    return ~np.isnan(visits["manual_load"]) | ~np.isnan(visits["manual_on"] + visits["manual_off"])


@compiled
def observe_flow(hypothesis: Record, door: Door, flow: Flow, checked: float) -> Flow:
    """The checker's count says how busy the trip is, and then stands in for history."""
    innovation = checked - flow.mean
    variance = project_flow(hypothesis, door, flow, 1.0) + flow.binomial + flow.clumping + 0.1
    variance = max(variance, (innovation / const.SURPRISE) ** 2)
    update(hypothesis, innovation / variance, 1 / variance)
    return Flow(checked, 0.0, 0.0, 0.0, const.CHECK_VARIANCE, 0.0)


@compiled
def observe_load(hypothesis: Record, load: float, noise: float) -> float:
    """Take in a stated load. One that the flows cannot reach restarts the sum instead of bending gains."""
    innovation = load - hypothesis.state[LOAD]
    variance = project(hypothesis, (LOAD,), (1.0,)) + noise
    density = normal_density(innovation, variance + 0.15) + const.STRAY_LOAD_RATE / (1 + innovation**2)
    if innovation**2 > const.RESTART_SD**2 * variance:
        project(hypothesis, (LOAD,), (0.0,))
        add_flow(hypothesis, BOARDING, 0.0, innovation**2)
        variance = project(hypothesis, (LOAD,), (1.0,)) + noise
    update(hypothesis, innovation / variance, 1 / variance)
    return density
