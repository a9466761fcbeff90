"""The counters: their noise, the fleet's and each vehicle's gains, and how often each fault strikes."""

import numpy as np

from ..events import Events
from ..kernel.doors import FEW
from ..kernel.records import DEAD, DEFAULTS, REGIMES
from ..knowledge import Knowledge, Table, level_keys
from .pooling import Readings, group_effects, mixture_weights, most_probable
from .sample import Pass

ENOUGH_FLOWS = 100  # door counts with a checker's count beside them
UNSEEN_GAIN_VARIANCE = 0.05**2  # of the undercount that ons and offs share, which only a checker can see
QUIET_CALLS = 100
RARE_FAULTS = 0.2  # of its default rate: a fault that the fleet never had can still begin tomorrow
EFFECT_SPREADS = np.array([0.15, 0.05])  # priors of what a full vehicle and a large group do to the gain
TAILS = 4  # degrees of freedom of the robust fits
FLEET_STRENGTH = 20.0  # trips' worth of trust in the default fault rates
BOTH_DOORS = (REGIMES["on"] != 1) & (REGIMES["off"] != 1)
VEHICLE_STRENGTHS = (1.0, 3.0, 10.0, 30.0, 300.0)


def _robust_loss(residual: np.ndarray, variance: np.ndarray) -> float:
    """Student's t, scaled so that normal residuals give back about their variance."""
    return 0.5 * float(
        np.sum(np.log(variance) + (TAILS + 1) * np.log1p(residual**2 / (0.7 * TAILS * variance)))
    )


def learn_noise(events: Events, visits: np.ndarray, balancing: np.ndarray, known: Knowledge) -> None:
    """Phantoms, noise and first guesses of the gains, straight from the counts.

    `balancing` marks the trips that are thought to start and end empty.
    """
    working = (events.per_trip(visits["on"]) + events.per_trip(visits["off"]) > 0)[events.trip]
    if not working.any():
        return
    counts, riders = (
        np.append(visits["on"], visits["off"]),
        np.append(visits["manual_on"], visits["manual_off"]),
    )
    paired = np.tile(working, 2) & ~np.isnan(counts + riders)
    if paired.sum() >= ENOUGH_FLOWS:
        door = np.append(2 * events.trip, 2 * events.trip + 1)
        fullness = np.nan_to_num(events.before(visits["manual_load"], 0.0) / visits["capacity"]).clip(0, 1)
        _noise_from_checks(counts[paired], riders[paired], door[paired], np.tile(fullness, 2)[paired], known)
    else:
        known.fleet["phantoms"] = _phantoms_at_quiet_stops(events, visits, working)
        _noise_from_sums(events, visits, working, balancing, known)


def _noise_from_checks(
    counts: np.ndarray, riders: np.ndarray, door: np.ndarray, fullness: np.ndarray, known: Knowledge
) -> None:
    """`door` numbers each trip's two doors: even for boardings and odd for alightings."""
    calm = counts <= 2 * riders + 4  # not a spike
    counts, riders, fullness = counts[calm], riders[calm], fullness[calm]
    names, door = np.unique(door[calm], return_inverse=True)
    idle, idle_counts = np.bincount(door, riders == 0), np.bincount(door, counts * (riders == 0))
    steady = idle_counts <= 3 + 3 * idle * np.median(idle_counts / (idle + 1))  # not a sensor that chatters
    phantoms = (idle_counts[steady].sum() + 10 * DEFAULTS["phantoms"]) / (idle[steady].sum() + 10)
    seen, total = counts - phantoms, np.bincount(door, riders)
    gain = np.maximum(np.bincount(door, seen), 0.5) / np.maximum(total, 0.5)
    usual = np.ones(2)
    for side in range(2):
        usual[side] = np.median(np.append(gain[(names % 2 == side) & (total >= 5)], 1.0))
    sound = (np.abs(np.log(gain / usual[names % 2])) < 0.35)[door] & steady[door] & (riders > 0)
    expected, riders, door = (gain[door] * riders)[sound], riders[sound], door[sound]
    residual = seen[sound] - expected

    # Each door's own gain was fitted, which takes up a share of every residual.
    free = 1 - riders / total[door]
    weight = 1 / (phantoms + 0.3 * riders)
    noise = (weight @ (residual**2 - phantoms * free) + 20 * DEFAULTS["count_noise"]) / (
        weight @ (riders * free) + 20
    )
    noise = max(noise, 0.005)
    causes = np.array([fullness[sound], np.log1p(riders / FEW)])
    usual_causes = np.array([np.bincount(door, riders * cause, len(total)) for cause in causes])
    lever = expected * (causes - (usual_causes / np.maximum(total, 0.5))[:, door])
    weighted = lever / (phantoms + noise * riders)
    effects = np.linalg.solve(weighted @ lever.T + np.diag(1 / EFFECT_SPREADS**2), weighted @ residual)
    crowd, size = effects = np.clip(effects, -0.6, 0.3)
    on, off = np.log(usual) - effects @ causes @ riders / (riders.sum() + 1)
    known.fleet.update(
        phantoms=phantoms, count_noise=noise, crowd_effect=crowd, size_effect=size, on_gain=on, off_gain=off
    )


def _phantoms_at_quiet_stops(events: Events, visits: np.ndarray, working: np.ndarray) -> float:
    """Where nobody gets on or off, what is still counted is phantoms."""
    _, stop = np.unique(level_keys(events)["route_stop"], return_inverse=True)
    door = np.append(2 * stop, 2 * stop + 1)
    counts = np.minimum(np.append(visits["on"], visits["off"]), np.tile(visits["capacity"], 2))
    usable = np.tile(working, 2) & ~np.isnan(counts)
    # Half the trips choose the quiet doors and the other half measure them, or luck would pass for quiet.
    choosing = np.tile(events.trip % 2 == 0, 2)
    calls, zeros = (
        np.bincount(door, usable & ~choosing),
        np.bincount(door, usable & ~choosing & (counts == 0)),
    )
    busy = (np.bincount(door, usable & choosing & (counts > 0)) + 1) / (
        np.bincount(door, usable & choosing) + 2
    )
    order = np.argsort(busy, kind="stable")
    quiet = order[np.cumsum(calls[order]) - calls[order] < max(QUIET_CALLS, 0.01 * calls.sum())]
    if calls[quiet].sum() < QUIET_CALLS:
        return DEFAULTS["phantoms"]
    floor = -np.log((zeros[quiet].sum() + 0.5) / (calls[quiet].sum() + 1))
    mean = counts[usable].mean()
    if floor > min(0.4 * mean, 0.8):  # no door is quiet, so these are riders
        return DEFAULTS["phantoms"]
    return float(min(floor, 0.25 * mean))


def _noise_from_sums(
    events: Events, visits: np.ndarray, working: np.ndarray, balancing: np.ndarray, known: Knowledge
) -> None:
    """Between two known loads the counts should sum to the change. Unchecked trips should sum to about 0."""
    load = visits["manual_load"]
    unchecked = balancing & (events.per_trip(~np.isnan(load)) == 0)
    target = load.copy()
    target[events.last[unchecked]] = 0.0
    start = events.before(target, np.where(unchecked, 0.0, np.nan))
    opens = events.is_first | ~np.isnan(start)
    first, span = np.flatnonzero(opens), np.cumsum(opens) - 1
    last = np.append(first[1:], len(load)) - 1
    on, off, stops = np.bincount(span, visits["on"]), np.bincount(span, visits["off"]), last - first + 1
    residual = on - off - (target[last] - start[first])
    usable = np.flatnonzero(~np.isnan(residual) & working[first] & (on + off > 0))[-5000:]
    residual, counts, stops = residual[usable], (on + off)[usable], stops[usable]
    phantoms = known.fleet["phantoms"]

    def loss(values: np.ndarray) -> float:
        noise, gap_variance, ratio = values
        variance = 0.1 + 2 * phantoms * stops + noise * counts + gap_variance * counts**2 / 4
        return _robust_loss(residual - np.log(ratio) * counts / 2, variance)

    noise, _, ratio = most_probable(loss, [DEFAULTS["count_noise"], 0.002, 1.0], [0.7, 1.5, 0.1])
    # With nothing to say otherwise, all counts together are taken to be as many as all riders.
    shared = np.log(max(1 - 2 * phantoms * stops.sum() / (counts.sum() + 1), 0.7))
    known.fleet.update(
        count_noise=noise, on_gain=shared + np.log(ratio) / 2, off_gain=shared - np.log(ratio) / 2
    )


def learn_gains(run: Pass, known: Knowledge) -> tuple[np.ndarray, np.ndarray]:
    """Store the gains, and return each trip's on and off gain as its vehicle's other trips see them.

    Every trip shows the gap between its two gains, as its counts must nearly balance. Their shared level
    shows only against a checker; history and scans can merely rank the vehicles.
    """
    fleet, trips, results = known.fleet, run.trips, run.results
    vehicle, sound = run.events["vehicle_id"][run.events.first], np.maximum(results["sound"], 1e-12)

    def readings(name: str, prior: np.ndarray) -> Readings:
        mean, variance = results[name] / sound, results[f"{name}_variance"] / sound
        return Readings.without_prior(prior, fleet[f"{name}_variance"], mean, variance, sound * run.counted)

    usual_gap, usual_level = fleet["on_gain"] - fleet["off_gain"], (fleet["on_gain"] + fleet["off_gain"]) / 2
    gap = group_effects(
        readings("gain_gap", trips["on_gain"] - trips["off_gain"]), vehicle, (usual_gap, 0.01), (0.002, 0.002)
    )
    level = readings("shared_gain", (trips["on_gain"] + trips["off_gain"]) / 2)
    # Doors that err independently would have a quarter of the gap's variance in their mean.
    proven = group_effects(
        Readings(level.value, level.noise, level.weight * run.checked),
        vehicle,
        (usual_level, 0.01),
        (gap.within / 4, gap.between / 4),
    )
    unproven = level.weight * ~run.checked / (proven.within + proven.between + level.noise)
    offset = unproven @ (level.value - proven.mean) / (unproven.sum() + 1e-9)
    shared = group_effects(
        Readings(
            level.value - offset * ~run.checked, level.noise * np.where(run.checked, 1, 2), level.weight
        ),
        vehicle,
        (proven.mean, 1e-8),
        (proven.within, proven.between),
        fixed=True,
    )
    fleet.update(gain_gap_variance=gap.unexplained, shared_gain_variance=shared.unexplained)
    proof = np.sum(level.weight * run.checked / (proven.within + proven.between + level.noise))
    fleet["scale_variance"] = 1 / (1 / UNSEEN_GAIN_VARIANCE + proof)
    held_out = []
    for name, half in (("on_gain", 0.5), ("off_gain", -0.5)):
        fleet[name] = shared.mean + half * gap.mean
        known.tables[name] = Table(gap.table.keys, fleet[name] + shared.table.rows + half * gap.table.rows)
        held_out.append(fleet[name] + shared.held_out + half * gap.held_out)
    return held_out[0], held_out[1]


def learn_faults(run: Pass, known: Knowledge) -> np.ndarray:
    """Store the rates of faults. Returns each trip's regime priors as its vehicle's other trips see them."""
    results, visits = run.results, run.visits
    likelihood = results["regimes"] / run.trips["regimes"]
    weight = run.counted.astype(float)
    base = REGIMES["prior"] / REGIMES["prior"].sum()
    fleet = np.zeros(len(weight), int)
    shares = mixture_weights(likelihood, weight, fleet, base, FLEET_STRENGTH)[0][0]
    # A fault on both doors alike looks like a busy or a quiet trip: only checkers can say how common it is.
    proven = mixture_weights(likelihood, weight * run.checked, fleet, base, FLEET_STRENGTH)[0][0]
    shares[BOTH_DOORS] = proven[BOTH_DOORS]
    known.arrays["regimes"] = shares / shares.sum()

    vehicle = run.events["vehicle_id"][run.events.first]
    names, group = np.unique(vehicle, return_inverse=True)
    weight = weight * (vehicle != 0)
    # Faults may be luck or may stay with a vehicle: take the pull under which its trips predict each other.
    trials = [
        mixture_weights(likelihood, weight, group, known.arrays["regimes"], pull, 5)
        for pull in VEHICLE_STRENGTHS
    ]
    shares, held_out = max(trials, key=lambda trial: weight @ np.log((trial[1] * likelihood).sum(axis=1)))
    shares, held_out = np.maximum(shares, RARE_FAULTS * base), np.maximum(held_out, RARE_FAULTS * base)
    known.arrays["regimes"] = np.maximum(known.arrays["regimes"], RARE_FAULTS * base)
    known.tables["regimes"] = Table(names[names != 0], shares[names != 0])

    alive = (1 - results["conditions"][:, DEAD])[run.events.trip]
    doors = alive @ (~np.isnan(visits["on"]) * 1.0 + ~np.isnan(visits["off"]))
    counts = np.nan_to_num(visits["on"]) + np.nan_to_num(visits["off"])
    lulls = np.sum((counts == 0) & (run.events.before(counts, 0.0) > 0))
    for name, cases, chances in (("spike_rate", "spikes", doors), ("outage_rate", "outages", lulls)):
        rate = (results[cases].sum() + 1) / (chances + 1 / DEFAULTS[name])
        known.fleet[name] = max(rate, RARE_FAULTS * DEFAULTS[name])
    return held_out
