"""Fit the whole model: estimate the trips, learn from the estimates, and go round again.

In every round a trip's priors come from other trips, so that no trip confirms itself.
"""

import numpy as np

from ..events import Events
from ..kernel.run import run_trips
from ..knowledge import Knowledge, evidence, expect_devices, expect_trips, is_checked, set_usual_load
from ..readout import final_load, load_spread
from ..uncounted import opinions, to_root
from .calibration import blend_weights, interval_scale
from .counters import learn_faults, learn_gains, learn_noise
from .demand import learn_demand, learn_spread, rough_flows, smoothed_flows
from .history import History
from .sample import Pass, pick_trips
from .scanners import learn_scanners
from .terminals import guess_terminals, learn_terminals

MANUAL, COUNTER = ("manual_on", "manual_off", "manual_load"), ("on", "off", "reported_load")
BY_TIME = ("day_hour", "route_hour", "stop_period")  # left out of the typical load: the model has them
CHECKED_VISITS = 20_000
EARLY_VISITS = 12_000  # of unchecked trips, in the round that only has to get close
MIDDLE_VISITS = 30_000
FINAL_VISITS = 100_000
WORTH_REFITTING = 0.1  # a round over a smaller share of the visits would hardly change history
CALIBRATION_VISITS = 12_000


def learn(events: Events) -> Knowledge:
    training = _Training(events)
    known = training.known
    has_checks = events.per_trip(is_checked(training.visits)) > 0
    checked = pick_trips(events, has_checks, CHECKED_VISITS)

    def sample(visits: int) -> np.ndarray:
        return checked | pick_trips(events, ~checked, visits)

    if checked.any():
        training.held_out["usual_load"][checked] = learn_terminals(training.run(checked, scans=False), known)
        training.start_history()
    training.round(sample(EARLY_VISITS), scans=False)
    learn_scanners(training.round(sample(MIDDLE_VISITS), scans=False), known)
    training.round(sample(FINAL_VISITS), scans=True)
    if not np.isnan(training.visits["manual_load"][checked[events.trip]]).all():
        training.calibrate(pick_trips(events, checked, CALIBRATION_VISITS))
    known.fleet = {name: float(value) for name, value in known.fleet.items()}
    return known


class _Training:
    def __init__(self, events: Events) -> None:
        self.events, self.visits, self.known = events, evidence(events), Knowledge()
        # Where only a load is given at the first stop, nothing tells boarding there from staying aboard.
        unsplit = events.is_first & np.isnan(self.visits["on"]) & np.isnan(self.visits["manual_on"])
        self.visits["manual_on"][unsplit] = self.visits["manual_load"][unsplit]
        self.history = History(events)
        # Each trip's priors as the other trips see them; NaN until they are learned.
        self.held_out = {
            "usual_load": np.full(len(events.first), np.nan),
            "on_gain": np.full(len(events.first), np.nan),
            "off_gain": np.full(len(events.first), np.nan),
            "regimes": np.full((len(events.first), len(self.known.arrays["regimes"])), np.nan),
        }
        loaded = guess_terminals(events, self.visits, self.known)
        learn_noise(events, self.visits, ~loaded, self.known)
        self.start_history()

    def start_history(self) -> None:
        self.flows = rough_flows(
            self.events, self.visits, expect_trips(self.events, self.known)[0], self.known
        )
        learn_demand(self.history, self.flows, self.visits, self.known)

    def run(self, picked: np.ndarray, scans: bool, smooth: bool = True, hidden: tuple[str, ...] = ()) -> Pass:
        rows = np.flatnonzero(picked[self.events.trip])
        events, visits = self.events.take(rows), self.visits[rows]
        if scans:
            expect_devices(visits, events, self.known)
        for name in hidden:
            visits[name] = np.nan
        trips, order = expect_trips(events, self.known)
        for name, values in self.held_out.items():
            trips[name] = np.where(np.isnan(values[picked]), trips[name], values[picked])
        set_usual_load(trips, trips["usual_load"], self.known)
        if np.isnan(visits["on"]).all() and np.isnan(visits["off"]).all():
            trips["regimes"][:, 1:] = 1e-12  # without counts every regime is the same, so run one
        return Pass(events, visits, trips, *run_trips(visits, trips, order, self.known.parameters(), smooth))

    def round(self, picked: np.ndarray, scans: bool) -> Pass:
        run, rows = self.run(picked, scans), picked[self.events.trip]
        self.held_out["usual_load"][picked] = learn_terminals(run, self.known)
        self.held_out["on_gain"][picked], self.held_out["off_gain"][picked] = learn_gains(run, self.known)
        self.held_out["regimes"][picked] = learn_faults(run, self.known)
        flows = smoothed_flows(run, self.known)
        for name, values in vars(flows).items():
            getattr(self.flows, name)[rows] = values
        if rows.mean() > WORTH_REFITTING:
            learn_demand(self.history, self.flows, self.visits, self.known)
        learn_spread(run, flows, self.visits[rows], self.known)
        return run

    def calibrate(self, checked: np.ndarray) -> None:
        """Estimate the checked trips without their checks, with and without their counters."""
        flows, known = self.flows, self.known
        load = np.maximum(flows.arrival + flows.boardings - flows.alightings, 0)
        self.visits["typical"] = self.history.fit(
            "typical", flows.weight * to_root(load), flows.weight, 3.0, known, skip=BY_TIME
        )
        truth = self.visits["manual_load"][checked[self.events.trip]]
        scored = ~np.isnan(truth)
        for readout in ("smoother", "filter"):
            smooth = readout == "smoother"
            for case, hidden in (("counted", MANUAL), ("uncounted", (*MANUAL, *COUNTER))):
                run = self.run(checked, scans=True, smooth=smooth, hidden=hidden)
                trip = run.events.trip
                if case == "uncounted":
                    terms = opinions(run.events, run.visits, run.loads["load"], smooth)
                    known.arrays[f"{readout}_blend"] = blend_weights(
                        terms[:, scored], truth[scored], trip[scored]
                    )
                load, uncounted = final_load(run.events, run.visits, run.loads, known, smooth)
                rows = scored & (uncounted == (case == "uncounted"))
                spread = load_spread(run.loads, known)
                known.fleet[f"{readout}_{case}_interval"] = interval_scale(
                    (load - truth)[rows], spread[rows], trip[rows]
                )
