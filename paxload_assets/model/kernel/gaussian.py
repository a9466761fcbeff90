"""A Kalman filter made of scalar updates, and the smoother that walks back through them.

Every update starts with `probe`, which names a linear function of the states, and ends with `observe` or
`move`. The node keeps a record of each, so smoothing needs no matrix inverse (the Bryson-Frazier form).
"""

import math

import numpy as np
from numba.extending import register_jitable

from .records import DEMAND, DRIFT, LOAD, STATES, TURNOVER, Record

compiled = register_jitable(error_model="numpy")

OBSERVATION, BOARDING, ALIGHTING = 0.0, 1.0, 2.0
Indices = tuple[int, int, int, int]
Slopes = tuple[float, float, float, float]


@compiled
def normal_density(gap: float, variance: float) -> float:
    return math.exp(-0.5 * gap * gap / variance) / math.sqrt(2 * math.pi * variance)


@compiled
def factor(logarithm: float) -> float:
    """exp, kept finite whatever absurd counts have done to a state."""
    return math.exp(min(max(logarithm, -6.0), 3.0))


@compiled
def positive_load(node: Record) -> float:
    """The mean load, kept softly above zero while it is in doubt."""
    load = node.state[LOAD]
    return 0.5 * (load + math.sqrt(load * load + 0.1 * abs(node.covariance[LOAD, LOAD]) + 1e-4))


@compiled
def probe(node: Record, states: Indices, slopes: Slopes) -> float:
    """Begin an update about sum(slope * state), and return the variance of that sum."""
    at = node.updates
    for i in range(STATES):
        node.slope[at, i] = 0.0
        node.reach[at, i] = (
            slopes[0] * node.covariance[states[0], i]
            + slopes[1] * node.covariance[states[1], i]
            + slopes[2] * node.covariance[states[2], i]
            + slopes[3] * node.covariance[states[3], i]
        )
    variance = 0.0
    for j in range(4):
        node.slope[at, states[j]] += slopes[j]
        variance += slopes[j] * node.reach[at, states[j]]
    return variance if variance > 0 else 0.0


@compiled
def probe_load(node: Record, slope: float) -> float:
    return probe(node, (LOAD, LOAD, LOAD, LOAD), (slope, 0.0, 0.0, 0.0))


@compiled
def observe(node: Record, score: float, information: float) -> None:
    """Take in evidence, given the slope and the negative curvature of its log probability."""
    at = node.updates
    for i in range(STATES):
        node.state[i] += score * node.reach[at, i]
        for j in range(STATES):
            node.covariance[i, j] -= information * (node.reach[at, i] * node.reach[at, j])  # stays symmetric
    node.kind[at], node.first[at], node.second[at] = OBSERVATION, score, information
    node.updates += 1


@compiled
def move(node: Record, kind: float, change: float, variance: float) -> None:
    """Add a flow to the load. `variance` is the flow's whole variance, the probed part included."""
    at = node.updates
    node.state[LOAD] += change
    for i in range(STATES):
        node.covariance[LOAD, i] += node.reach[at, i]
        node.covariance[i, LOAD] += node.reach[at, i]
    node.covariance[LOAD, LOAD] += variance
    node.kind[at], node.first[at], node.second[at] = kind, change, variance
    node.updates += 1


@compiled
def bound_load(node: Record, limit: float, side: float) -> float:
    """Learn that side * (load - limit) >= 0, and return how likely that was."""
    spread = math.sqrt(abs(node.covariance[LOAD, LOAD]) + 0.05)
    room = side * (node.state[LOAD] - limit) / spread
    if room > 3:
        return 1.0
    probe_load(node, 1.0)
    inside = 0.5 * math.erfc(-room / math.sqrt(2))
    push = normal_density(room, 1.0) / inside if room > -20 else -room - 1 / room
    observe(node, side * push / spread, min(push * (push + room), 0.99) / spread**2)
    return inside + 1e-30


@compiled
def _fade(mean: np.ndarray, matrix: np.ndarray, state: int, memory: float) -> None:
    mean[state] *= memory
    for i in range(STATES):
        matrix[state, i] *= memory
        matrix[i, state] *= memory


@compiled
def fade(mean: np.ndarray, matrix: np.ndarray, fleet: Record) -> None:
    """Shrink the states that wander along a trip. The same map serves both directions."""
    for state, memory in (
        (DEMAND, fleet.demand_memory),
        (TURNOVER, fleet.demand_memory),
        (DRIFT, fleet.drift_memory),
    ):
        _fade(mean, matrix, state, memory)


@compiled
def drive_on(node: Record, fleet: Record) -> None:
    """Go to the next stop."""
    node.updates = 0
    fade(node.state, node.covariance, fleet)
    node.covariance[DEMAND, DEMAND] += fleet.demand_variance * (1 - fleet.demand_memory**2)
    node.covariance[TURNOVER, TURNOVER] += fleet.turnover_variance * (1 - fleet.demand_memory**2)
    node.covariance[DRIFT, DRIFT] += 1 - fleet.drift_memory**2


@compiled
def look_back(node: Record, later: Record, fleet: Record) -> tuple[float, float, float, float]:
    """The load, its variance, the boardings and the alightings at a stop, given the stops after it.

    `later` holds the score (as its state) and the information (as its covariance) of those stops, and
    takes in this one. With zeros in it the answer is the filter's.
    """
    score, information, pulled = later.state, later.covariance, later.reach[0]
    load, variance = node.state[LOAD], node.covariance[LOAD, LOAD]
    for i in range(STATES):
        load += node.covariance[LOAD, i] * score[i]
        row = 0.0
        for j in range(STATES):
            row += information[i, j] * node.covariance[LOAD, j]
        variance -= node.covariance[LOAD, i] * row

    boardings = alightings = 0.0
    for at in range(node.updates - 1, -1, -1):
        first, second = node.first[at], node.second[at]
        carried = 0.0
        for i in range(STATES):
            carried += node.reach[at, i] * score[i]
        if node.kind[at] == OBSERVATION:
            step, corner = first - second * carried, second
            for i in range(STATES):
                row = 0.0
                for j in range(STATES):
                    row += information[i, j] * node.reach[at, j]
                pulled[i] = -second * row
                corner += second * second * row * node.reach[at, i]
        else:
            step, corner = score[LOAD], information[LOAD, LOAD]
            for i in range(STATES):
                pulled[i] = information[LOAD, i]
            if node.kind[at] == BOARDING:
                boardings += first + carried + second * step
            else:
                alightings -= first + carried + second * step
        for i in range(STATES):
            slope = node.slope[at, i]
            if slope != 0:
                score[i] += slope * step
                for j in range(STATES):
                    term = slope * (pulled[j] + 0.5 * corner * node.slope[at, j])
                    information[i, j] += term
                    information[j, i] += term
    fade(score, information, fleet)
    return load, variance if variance > 0 else 0.0, boardings, alightings
