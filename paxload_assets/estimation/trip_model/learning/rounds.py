"""Fit the whole model: estimate the trips, learn from the estimates, and go round again.

In every round a trip's priors come from other trips, so that no trip confirms itself.
"""

import numpy as np

from ..events import Events
from ..kernel.run import run_trips
from ..knowledge import Knowledge, evidence, expect_devices, expect_trips
from ..readout import Z_90, load_spread
from .counters import learn_faults, learn_gains, learn_noise
from .demand import learn_demand, learn_spread, rough_flows, smoothed_flows
from .history import History
from .sample import Pass, is_checked, pick_trips
from .scanners import learn_scanners
from .terminals import learn_terminals

CHECKED_VISITS = 20_000
EARLY_VISITS = 12_000  # of unchecked trips, in the round that only has to get close
MIDDLE_VISITS = 30_000
FINAL_VISITS = 120_000
INTERVAL_STRENGTH = 2.0  # checked trips' worth of trust in the model's own intervals


def learn(events: Events) -> Knowledge:
    training = _Training(events)
    known = training.known
    has_checks = events.per_trip(is_checked(training.visits)) > 0
    checked = pick_trips(events, has_checks, CHECKED_VISITS)

    def sample(visits: int) -> np.ndarray:
        return checked | pick_trips(events, ~checked, visits)

    if checked.any():
        learn_terminals(training.run(checked, scans=False), known)
        training.start_history()
    training.round(sample(EARLY_VISITS), scans=False)
    learn_scanners(training.round(sample(MIDDLE_VISITS), scans=False), known)
    training.round(sample(FINAL_VISITS), scans=True)
    for readout in ("smoother", "filter"):
        known.fleet[f"{readout}_interval"] = training.interval_scale(checked, readout == "smoother")
    known.fleet = {name: float(value) for name, value in known.fleet.items()}
    return known


class _Training:
    def __init__(self, events: Events) -> None:
        self.events, self.visits, self.known = events, evidence(events), Knowledge()
        self.history = History(events)
        # Priors of each trip's counter from its vehicle's other trips; NaN until they are learned.
        self.held_out = {
            "on_gain": np.full(len(events.first), np.nan),
            "off_gain": np.full(len(events.first), np.nan),
            "regimes": np.full((len(events.first), len(self.known.regimes)), np.nan),
        }
        learn_noise(events, self.visits, self.known)
        self.start_history()

    def start_history(self) -> None:
        self.flows = rough_flows(
            self.events, self.visits, expect_trips(self.events, self.known)[0], self.known
        )
        learn_demand(self.history, self.flows, self.visits, self.known)

    def run(self, picked: np.ndarray, scans: bool, smooth: bool = True, blind: bool = False) -> Pass:
        rows = np.flatnonzero(picked[self.events.trip])
        events, visits = self.events.take(rows), self.visits[rows]
        if scans:
            expect_devices(visits, events, self.known)
        if blind:
            visits["manual_on"] = visits["manual_off"] = visits["manual_load"] = np.nan
        trips, order = expect_trips(events, self.known)
        for name, values in self.held_out.items():
            trips[name] = np.where(np.isnan(values[picked]), trips[name], values[picked])
        return Pass(events, visits, trips, *run_trips(visits, trips, order, self.known.parameters(), smooth))

    def round(self, picked: np.ndarray, scans: bool) -> Pass:
        run, rows = self.run(picked, scans), picked[self.events.trip]
        learn_terminals(run, self.known)
        self.held_out["on_gain"][picked], self.held_out["off_gain"][picked] = learn_gains(run, self.known)
        self.held_out["regimes"][picked] = learn_faults(run, self.known)
        flows = smoothed_flows(run, self.known)
        for name, values in vars(flows).items():
            getattr(self.flows, name)[rows] = values
        learn_demand(self.history, self.flows, self.visits, self.known)
        learn_spread(run, flows, self.visits[rows], self.known)
        return run

    def interval_scale(self, checked: np.ndarray, smooth: bool) -> float:
        """What makes 90% of the checked loads fall inside intervals that were made without them."""
        truth = self.visits["manual_load"][checked[self.events.trip]]
        counted = ~np.isnan(truth)
        if not counted.any():
            return 1.0
        run = self.run(checked, scans=True, smooth=smooth, blind=True)
        error = np.abs(np.clip(run.loads["load"], 0, run.visits["capacity"]) - truth)
        scale = np.quantile((error / load_spread(run.loads, self.known))[counted], 0.9) / Z_90
        trips = len(np.unique(run.events.trip[counted]))
        return float((trips * scale + INTERVAL_STRENGTH) / (trips + INTERVAL_STRENGTH))
