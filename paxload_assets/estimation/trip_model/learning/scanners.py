"""The scanners: devices per rider, background devices, and how their counts stray.

They are calibrated on loads that owe nothing to them: ride checks, and estimates from the counters alone.
"""

import numpy as np
from scipy.optimize import nnls

from ..events import DEVICE_COLUMNS, Events
from ..kernel.records import BACKGROUND, DEFAULTS, RATIO
from ..kernel.run import run_scans
from ..knowledge import Knowledge, Table, device_signal, expect_devices
from .pooling import Readings, group_effects, most_probable
from .sample import Pass

NOISE_VISITS = 4000  # the best-known visits, on which the noise is fitted
FEWEST_SCANS = 20
HOURS_ALIKE = 2.0  # the device ratio changes smoothly over about this many hours
SHARES = ("drift_share", "drift_memory", "burst_rate", "burst_memory")  # between 0 and 1: fitted as odds
SIZES = ("ratio_variance", "background_variance", "scan_floor", "scan_linear", "scan_square", "burst_size")


def learn_scanners(run: Pass, known: Knowledge) -> None:
    checked = ~np.isnan(run.visits["manual_load"])
    load = np.where(checked, run.visits["manual_load"], np.maximum(run.loads["load"], 0))
    doubt = np.where(checked, 0.0, run.loads["variance"])
    witnessed = checked | (~np.isnan(run.visits["on"]) & (run.loads["silent"] < 0.5))
    witnessed[run.events.last] = False  # a scan there may be from before the riders left
    known.signal_weights = _signal_weights(run.events, load, witnessed / (1 + doubt))
    rows = np.flatnonzero(witnessed & ~np.isnan(device_signal(run.events, known.signal_weights)))
    if len(rows) < FEWEST_SCANS:
        return
    events, visits, doubt = run.events.take(rows), run.visits[rows], doubt[rows]
    visits["manual_load"] = load[rows]

    signal = device_signal(events, known.signal_weights)
    known.fleet["ratio"] = float(np.median(signal) + 0.1) / float(np.median(load[rows]) + 1)
    relative_doubt = events.per_trip(doubt) / events.per_trip(load[rows] ** 2 + 1)
    order = np.argsort(relative_doubt, kind="stable")
    ahead = np.cumsum(np.bincount(events.trip)[order]) - np.bincount(events.trip)[order]
    # Where ride checks suffice, loads that are only estimates would add their own error to the noise.
    enough = (ahead >= NOISE_VISITS) | (
        (ahead >= NOISE_VISITS / 8) & (relative_doubt[order] > 0) & checked.any()
    )
    best = np.flatnonzero(np.isin(events.trip, order[~enough]))
    for _ in range(2):
        _learn_groups(events, visits, doubt, relative_doubt, known)
    _learn_noise(events.take(best), visits[best], known)
    held_out = _learn_groups(events, visits, doubt, relative_doubt, known)
    known.fleet.update(held_out)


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
    # The floors are much alike, so a ridge spreads the weight instead of letting chance pick one.
    ridge = np.diag(np.sqrt(0.1 * (table[:, :-1] ** 2).sum(axis=0)) + 1e-9)
    blend, _ = nnls(np.vstack([table[:, :-1], ridge]), np.append(table[:, -1], np.zeros(len(ridge))))
    if blend.sum() > 0:
        weights[offered] = blend / blend.sum()
    return weights


def _learn_groups(
    events: Events, visits: np.ndarray, doubt: np.ndarray, relative_doubt: np.ndarray, known: Knowledge
) -> dict[str, float]:
    """The ratio by hour and vehicle, and the background by vehicle and stop.

    Returns the variances of a new trip's ratio and background around what these predict.
    """
    fleet, first = known.fleet, events.first
    expect_devices(visits, events, known)
    _, scans = run_scans(visits, events.is_first, known.parameters())
    end, everyone = scans[events.last], np.ones(len(first))
    stops, vehicle = np.bincount(events.trip), events["vehicle_id"][first]

    def readings(state: int, name: str, prior: np.ndarray, extra: np.ndarray) -> Readings:
        mean, variance = prior + end["mean"][:, state], end["variance"][:, state]
        told = Readings.without_prior(prior, fleet[name], mean, variance, everyone)
        return Readings(told.value, told.noise + extra, told.weight)

    weight = visits["manual_load"] + 1
    hour = events["hour"][
        np.minimum(
            np.searchsorted(
                np.cumsum(weight), np.cumsum(events.per_trip(weight)) - events.per_trip(weight) / 2
            ),
            events.last,
        )
    ]
    ratio = readings(
        RATIO,
        "ratio_variance",
        np.log(events.per_trip(weight * visits["ratio"]) / events.per_trip(weight)),
        relative_doubt,
    )
    by_vehicle = np.log(known.look_up("vehicle_ratio", vehicle, 1.0))
    by_hour = _hourly(Readings(ratio.value - by_vehicle, ratio.noise, ratio.weight), hour)
    known.tables["hour_ratio"] = Table(np.arange(25, dtype=np.uint64), np.exp(by_hour))
    ratios = group_effects(
        Readings(ratio.value - by_hour[hour], ratio.noise, ratio.weight),
        vehicle,
        (np.log(fleet["ratio"]), 1.0),
        (0.04, 0.01),
    )
    fleet["ratio"] = float(np.exp(ratios.mean))
    known.tables["vehicle_ratio"] = Table(ratios.table.keys, np.exp(ratios.table.rows))

    aboard = fleet["background"] + known.look_up("vehicle_background", vehicle, 0.0)
    background = readings(
        BACKGROUND, "background_variance", aboard, fleet["ratio"] ** 2 * events.per_trip(doubt) / stops
    )
    backgrounds = group_effects(background, vehicle, (fleet["background"], 25.0), (1.0, 0.5))
    fleet["background"], known.tables["vehicle_background"] = backgrounds.mean, backgrounds.table

    street = Readings(
        scans["gap"] + known.look_up("stop_background", events["stop_id"], 0.0),
        scans["spread"],
        scans["weight"],
    )
    known.tables["stop_background"] = group_effects(street, events["stop_id"], (0.0, 1.0), (0.1, 0.2)).table
    return {"ratio_variance": ratios.unexplained, "background_variance": backgrounds.unexplained}


def _hourly(readings: Readings, hour: np.ndarray) -> np.ndarray:
    """A smooth daily curve with mean 0, and a last entry for an unknown hour."""
    fit = group_effects(readings, hour + np.uint64(1), (0.0, 4.0), (0.04, 0.01))
    precision = readings.weight / (fit.within + readings.noise)
    told = np.bincount(hour.astype(int), precision, 25)
    total = np.bincount(hour.astype(int), precision * (readings.value - fit.mean), 25)
    apart = np.abs(np.arange(24)[:, None] - np.arange(24))
    prior = np.zeros((25, 25))
    prior[:24, :24] = 0.9 * np.exp(-0.5 * (np.minimum(apart, 24 - apart) / HOURS_ALIKE) ** 2) + 0.1 * np.eye(
        24
    )
    prior *= fit.between
    return np.linalg.solve(prior * told + np.eye(25), prior @ total)


def _learn_noise(events: Events, visits: np.ndarray, known: Knowledge) -> None:
    """The variances, bursts and saturation under which these scans are likeliest."""
    expect_devices(visits, events, known)
    parameters, ratio = known.parameters(), visits["ratio"].copy()
    typical = np.mean(np.minimum(visits["manual_load"] / visits["capacity"], 1.5) * visits["manual_load"]) / (
        visits["manual_load"].mean() + 1e-9
    )

    def apply(values: np.ndarray) -> float:
        *rest, bend, level = values
        for name, value in zip((*SHARES, *SIZES), rest, strict=True):
            parameters[name] = value / (1 + value) if name in SHARES else value
        parameters["saturation"] = np.log(bend)
        # Bending the line about the typical load leaves the ratio there as it was.
        return level * bend**typical

    def loss(values: np.ndarray) -> float:
        visits["ratio"] = ratio * apply(values)
        return -run_scans(visits, events.is_first, parameters)[0]

    guess = [DEFAULTS[name] / (1 - DEFAULTS[name]) for name in SHARES] + [DEFAULTS[name] for name in SIZES]
    best = most_probable(loss, [*guess, 1.0, 1.0], [*[1.2] * len(guess), 0.25, 0.2])
    known.fleet["ratio"] *= apply(best)
    known.fleet.update({name: float(parameters[name][0]) for name in (*SHARES, *SIZES, "saturation")})
