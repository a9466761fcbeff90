"""Placing taps by vehicle and time.

A tap comes from one of the visits around it, in proportion to the taps expected there and to the density of its
delay. The density, the stops' rates and the clocks are learned from the day's own taps, by EM. No count of riders
is used, so that taps stay an independent witness.
"""

import numpy as np
from scipy.ndimage import gaussian_filter1d

from paxload_assets.fares.clocks import clock_errors, queue_weights
from paxload_assets.fares.timeline import DELAYS, STEP_S, Timeline, delay_bins, early_density, usual_delays

NOWHERE = -1
_AROUND = np.arange(-3, 2)[:, None]
_ROUNDS = (3, 3)
# What the usual delays and the average stop are worth, in queues of riders and in visits.
_PRIOR_QUEUES, _PRIOR_VISITS = 100, 2
# The shape of the gamma distribution of a visit's rate about its stop's. Riders come in bunches.
_SHAPE = 1.5
# Clocks are never exact, so the order of a tap and a visit is in doubt when they are this near.
_SLACK_S = 40
_UNLIKELY = 0.03
_AFTER_LAST_S = 120


def place(taps: np.ndarray, visits: Timeline) -> tuple[np.ndarray, np.ndarray]:
    """Each tap's visit or NOWHERE, and its farebox's clock error. `taps` are in order, on the axis of `visits`."""
    rates, density = np.where(visits.is_last, _UNLIKELY, 1.0), usual_delays()
    for rounds in _ROUNDS:
        errors, habit_s = clock_errors(taps, visits, rates, density)
        density = np.interp(DELAYS - habit_s, DELAYS, density)
        candidates = _Candidates(taps - errors, visits)
        shares, rates, density = _learn(candidates, visits, rates, density, queue_weights(taps), rounds)
    found = candidates.visit[shares.argmax(axis=0), np.arange(len(taps))]
    # Those who board at the end of a trip ride the next one.
    leads_on = visits.is_last & np.append(visits.gap_s[1:] <= visits.wait_s[1:], False)
    return np.where(shares.any(axis=0), found + leads_on[found], NOWHERE), errors


class _Candidates:
    """The visits around each tap: a row for each of _AROUND, and a column for each tap."""

    def __init__(self, taps: np.ndarray, visits: Timeline) -> None:
        after = np.searchsorted(visits.at, taps)
        self.visit = visit = (after + _AROUND).clip(0, len(visits.at) - 1)
        delay = taps - visits.at[visit]
        before, ahead = visit[_AROUND[:, 0] == -1], visit[_AROUND[:, 0] == 0]
        exists = visit == after + _AROUND
        # Nobody pays before the vehicle has left the stop before, or long after the trip.
        is_too_early = -delay > visits.gap_s[visit] + _SLACK_S
        is_over = (delay > _AFTER_LAST_S) & (
            (visits.trip[visit] != visits.trip[ahead]) | (after == len(visits.at))
        )
        self.bin = delay_bins(delay)
        self.allowed = exists * ~is_over * np.where(is_too_early, _UNLIKELY, 1)
        is_waiting = exists & (delay < 0) & (-delay <= visits.wait_s[visit])
        self.otherwise = np.where(is_waiting, early_density(np.abs(delay)), 0)
        # A tap in the course of a trip is that trip's, however long the vehicle was held.
        is_under_way = (visits.trip[before] == visits.trip[ahead]) & (before != ahead)
        self.otherwise += (
            (is_under_way & ((visit == before) | (visit == ahead))) * 1e-3 / (60 + np.abs(delay))
        )


def _learn(
    candidates: _Candidates,
    visits: Timeline,
    rates: np.ndarray,
    density: np.ndarray,
    weights: np.ndarray,
    rounds: int,
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Each tap's shares in its candidates, the taps expected at each visit, and the density of delays."""
    visit, pull = candidates.visit, rates[candidates.visit]
    prior = _PRIOR_QUEUES * density / density.sum()
    earliest = delay_bins(np.maximum(-visits.gap_s - _SLACK_S, DELAYS[0]))
    for _ in range(rounds):
        # The riders of a stop that follows closely on another have less time to pay in.
        possible = np.cumsum(density[::-1])[::-1][earliest] * STEP_S
        at_stop = (
            np.append(density, 0)[candidates.bin] * candidates.allowed / np.maximum(possible, 0.2)[visit]
        )
        shares = (at_stop + candidates.otherwise) * pull
        scale = 1 / (shares.sum(axis=0) + 1e-300)
        shares *= scale
        seen = np.bincount(
            candidates.bin.ravel(), (at_stop * pull * (scale * weights)).ravel(), len(DELAYS) + 1
        )
        density = gaussian_filter1d(seen[:-1], 0.7) + prior
        density /= density.sum() * STEP_S
        taps = np.bincount(visit.ravel(), shares.ravel(), len(visits.at))
        rates = _stop_rates(taps, visits)
        # A visit draws a tap by the others that it has, not counting this one.
        pull = (_SHAPE + taps[visit] - shares) * (rates / (_SHAPE + rates))[visit]
    return shares, rates, density


def _stop_rates(taps: np.ndarray, visits: Timeline) -> np.ndarray:
    """The mean taps of the other visits to each visit's stop, drawn towards the mean of all."""
    total, calls = np.bincount(visits.stop, taps)[visits.stop], np.bincount(visits.stop)[visits.stop]
    rates = (total - taps + _PRIOR_VISITS * (taps.mean() + 1e-3)) / (calls - 1 + _PRIOR_VISITS)
    return np.where(visits.is_last, _UNLIKELY, 1) * rates
