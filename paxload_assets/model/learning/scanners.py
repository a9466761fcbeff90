"""The scanners: devices per rider, background devices, and how their counts stray.

They are calibrated on loads that owe nothing to them: ride checks, and estimates from the counters alone.
"""

from dataclasses import dataclass

import numpy as np
from scipy.optimize import nnls

from ..events import DEVICE_COLUMNS, Events
from ..kernel.records import BACKGROUND, DEFAULTS, RATIO
from ..kernel.run import run_scans
from ..kernel.scans import FULLEST
from ..knowledge import Knowledge, Table, device_signal, expect_devices
from .pooling import Readings, group_effects, most_probable
from .sample import Pass

NOISE_VISITS = 3000  # the best-known visits, on which the noise is fitted
FEWEST_SCANS = 20
HOURS_ALIKE = 2.0  # the device ratio changes smoothly over about this many hours
HOURLY_VARIANCE = 0.002  # small until shown otherwise, as a few trips in each hour would pass for a pattern
SATURATIONS = (-0.45, -0.3, -0.15, 0.0, 0.15, 0.3, 0.5, 0.8, 1.2, 1.8, 2.7, 4.0)
SHARES = ("drift_share", "drift_memory", "burst_rate", "burst_memory", "stuck_rate", "stuck_memory")
SIZES = ("ratio_variance", "background_variance", "scan_floor", "scan_linear", "scan_square", "burst_size")


@dataclass(frozen=True)
class _Scans:
    """Scanned visits whose load, held in `manual_load`, is known up to the variance `doubt`."""

    events: Events
    visits: np.ndarray
    doubt: np.ndarray

    @property
    def load(self) -> np.ndarray:
        return self.visits["manual_load"]

    @property
    def relative_doubt(self) -> np.ndarray:
        """For each trip."""
        return self.events.per_trip(self.doubt) / self.events.per_trip(self.load**2 + 1)

    def filter(self, known: Knowledge) -> np.ndarray:
        expect_devices(self.visits, self.events, known)
        return run_scans(self.visits, self.events.is_first, known.parameters())[1]

    def best_known(self) -> "_Scans":
        """Ride checks where they suffice, as estimated loads would add their own error to the noise."""
        order = np.argsort(self.relative_doubt, kind="stable")
        stops = np.bincount(self.events.trip)[order]
        by_checker = stops[self.relative_doubt[order] == 0].sum()
        wanted = min(by_checker, NOISE_VISITS) if by_checker >= NOISE_VISITS / 8 else NOISE_VISITS
        rows = np.flatnonzero(np.isin(self.events.trip, order[np.cumsum(stops) - stops < wanted]))
        return _Scans(self.events.take(rows), self.visits[rows], self.doubt[rows])


def learn_scanners(run: Pass, known: Knowledge) -> None:
    checked = ~np.isnan(run.visits["manual_load"])
    load = np.where(checked, run.visits["manual_load"], np.maximum(run.loads["load"], 0))
    doubt = np.where(checked, 0.0, run.loads["variance"])
    witnessed = checked | (~np.isnan(run.visits["on"]) & (run.loads["silent"] < 0.5))
    witnessed[run.events.last] = False  # a scan there may be from before the riders left
    known.arrays["signal_weights"] = _signal_weights(run.events, load, witnessed / (1 + doubt))
    signal = device_signal(run.events, known.arrays["signal_weights"])
    rows = np.flatnonzero(witnessed & ~np.isnan(signal))
    if len(rows) < FEWEST_SCANS:
        return
    scans = _Scans(run.events.take(rows), run.visits[rows], doubt[rows])
    scans.visits["manual_load"] = load[rows]

    known.fleet["ratio"] = float(np.median(signal[rows]) + 0.1) / float(np.median(load[rows]) + 1)
    for _ in range(2):
        _learn_line(scans, known)
        _learn_groups(scans, known)
    _learn_noise(scans.best_known(), known)
    _learn_line(scans, known)
    known.fleet.update(_learn_groups(scans, known))


def _signal_weights(events: Events, load: np.ndarray, weight: np.ndarray) -> np.ndarray:
    """The blend of signal-strength floors that follows the load best. Weak signals are mostly outside."""
    devices = np.column_stack([events[name] for name in DEVICE_COLUMNS])
    present = ~np.isnan(devices)
    offered = present.sum(axis=0) >= max(0.9 * present.any(axis=1).sum(), 1)
    weights = np.eye(len(DEVICE_COLUMNS))[offered.argmax()]
    rows = present[:, offered].all(axis=1) & (weight > 0)
    if offered.sum() < 2 or rows.sum() < FEWEST_SCANS:
        return weights
    table, weight = np.column_stack([devices[rows][:, offered], load[rows]]), weight[rows]
    _, vehicle = np.unique(events["vehicle_id"][rows], return_inverse=True)
    means = np.column_stack([np.bincount(vehicle, weight * column) for column in table.T])
    table = (table - (means / np.bincount(vehicle, weight)[:, None])[vehicle]) * np.sqrt(weight)[:, None]
    blend, _ = nnls(table[:, :-1], table[:, -1])
    if blend.sum() > 0:
        weights[offered] = blend / blend.sum()
    return weights


def _learn_line(scans: _Scans, known: Knowledge) -> None:
    """The fleet's ratio, background and saturation.

    By plain regression: a likelihood would lean on changes from stop to stop, which clock errors blur.
    """
    fleet, visits = known.fleet, scans.visits
    sound = scans.filter(known)["weight"]
    level = visits["ratio"] * scans.load + np.abs(visits["background"]) + 1
    root = np.sqrt(sound / (level + visits["ratio"] ** 2 * scans.doubt))
    devices = visits["devices"] - visits["background"] + fleet["background"]
    riders = visits["ratio"] / fleet["ratio"] * scans.load
    fullness = np.minimum(scans.load / visits["capacity"], FULLEST)
    fits = []
    for saturation in SATURATIONS:
        design = np.column_stack([riders / (1 + saturation * fullness), np.ones(len(root))])
        line, misfit = nnls(design * root[:, None], devices * root)
        # Scans of one trip err together, so the evidence for a bend is counted in trips.
        loss = len(scans.events.first) * np.log(misfit + 1e-9) + 0.5 * (np.log1p(saturation) / 0.3) ** 2
        fits.append((loss, saturation, max(line[0], 1e-3), line[1]))
    _, fleet["saturation"], fleet["ratio"], fleet["background"] = min(fits)


def _learn_groups(scans: _Scans, known: Knowledge) -> dict[str, float]:
    """The ratio by hour and vehicle, and the background by vehicle and stop.

    Returns the variances of a new trip's ratio and background around what these predict.
    """
    fleet, events, filtered = known.fleet, scans.events, scans.filter(known)
    vehicle, stops = events["vehicle_id"][events.first], np.bincount(events.trip)

    def readings(state: int, name: str, prior: np.ndarray, doubt: np.ndarray) -> Readings:
        mean, variance = (
            prior + filtered["state"][events.last, state],
            filtered["variance"][events.last, state],
        )
        told = Readings.without_prior(prior, fleet[name], mean, variance, np.ones(len(stops)))
        return Readings(told.value, told.noise + doubt, told.weight)

    riders = scans.load + 1
    hour = events["hour"][(events.first + events.last) // 2]
    expected = np.log(
        events.per_trip(riders * scans.visits["ratio"]) / events.per_trip(riders) / fleet["ratio"]
    )
    ratio = readings(RATIO, "ratio_variance", expected, scans.relative_doubt)
    by_hour = _hourly(ratio.less(np.log(known.look_up("vehicle_ratio", vehicle, 1.0))), hour)
    ratios = group_effects(ratio.less(by_hour[hour]), vehicle, (0.0, 1.0), (0.04, 0.01))
    known.tables["hour_ratio"] = Table(np.arange(len(by_hour), dtype=np.uint64), np.exp(by_hour))
    known.tables["vehicle_ratio"] = Table(ratios.table.keys, np.exp(ratios.table.rows))

    aboard = known.look_up("vehicle_background", vehicle, 0.0)
    doubt = fleet["ratio"] ** 2 * events.per_trip(scans.doubt) / stops
    backgrounds = group_effects(
        readings(BACKGROUND, "background_variance", aboard, doubt), vehicle, (0.0, 25.0), (1.0, 0.5)
    )
    known.tables["vehicle_background"] = backgrounds.table

    outside = filtered["gap"] + known.look_up("stop_background", events["stop_id"], 0.0)
    street = Readings(outside, filtered["spread"], filtered["weight"])
    known.tables["stop_background"] = group_effects(street, events["stop_id"], (0.0, 1.0), (0.1, 0.2)).table
    return {"ratio_variance": ratios.unexplained, "background_variance": backgrounds.unexplained}


def _hourly(readings: Readings, hour: np.ndarray) -> np.ndarray:
    """A smooth daily curve around 0, and a last entry for an unknown hour."""
    fit = group_effects(readings, hour + np.uint64(1), (0.0, 4.0), (0.04, HOURLY_VARIANCE))
    precision = readings.weight / (fit.within + readings.noise)
    told = np.bincount(hour.astype(int), precision, 25)
    total = np.bincount(hour.astype(int), precision * (readings.value - fit.mean), 25)
    apart = np.abs(np.arange(24)[:, None] - np.arange(24))
    alike = np.exp(-0.5 * (np.minimum(apart, 24 - apart) / HOURS_ALIKE) ** 2)
    prior = np.pad(fit.between * (0.9 * alike + 0.1 * np.eye(24)), (0, 1))
    return np.linalg.solve(prior * told + np.eye(25), prior @ total)


def _learn_noise(scans: _Scans, known: Knowledge) -> None:
    """The variances and the rates of bursts under which these scans are likeliest."""
    expect_devices(scans.visits, scans.events, known)
    parameters = known.parameters()

    def loss(values: np.ndarray) -> float:
        for name, value in zip((*SHARES, *SIZES), values, strict=True):
            parameters[name] = value / (1 + value) if name in SHARES else value  # shares are fitted as odds
        return -run_scans(scans.visits, scans.events.is_first, parameters)[0]

    odds = [DEFAULTS[name] / (1 - DEFAULTS[name]) for name in SHARES]
    loss(most_probable(loss, odds + [DEFAULTS[name] for name in SIZES], 1.2))
    known.fleet.update({name: float(parameters[name][0]) for name in (*SHARES, *SIZES)})
