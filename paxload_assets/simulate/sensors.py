"""What the door counters and the Wi-Fi scanners make of the truth."""

from datetime import date

import numpy as np
import pandas as pd

# The share of trips with each fault that comes and goes. `absent` is a lost upload: blanks, not zeros.
PASSING_FAULTS = {
    "dead": 0.02,
    "spike": 0.025,
    "absent": 0.015,
    "weak_boardings": 0.01,
    "weak_alightings": 0.01,
    "double_counting": 0.01,
}
MISSED_SHARE = 0.05  # even an unbiased counter misses some riders, and counts others twice
GHOSTS_PER_STOP = 0.015

OUTSIDERS = (1.5, 5.0, 3.5, 2.5)  # devices heard from the street, in the order of town.LAND_USES
DEVICES_PER_RIDER = {5: 0.65, 8: 0.8, 11: 0.55, 14: 0.6, 17: 0.85, 22: 0.95}  # by hour
DAY_OUTAGE_SHARE, TRIP_OUTAGE_SHARE, LOST_SCAN_SHARE = 0.08, 0.06, 0.03


def draw_faults(day: date, vehicles: pd.DataFrame, rng: np.random.Generator) -> pd.DataFrame:
    """Each trip's counter condition and gains. `vehicles` holds the fleet's row for each trip."""
    count = len(vehicles)
    shares = list(PASSING_FAULTS.values())
    passing = rng.choice([*PASSING_FAULTS, "healthy"], count, p=[*shares, 1 - sum(shares)])
    lasting = (vehicles["fault_since"] <= pd.Timestamp(day)) & (rng.random(count) < vehicles["fault_share"])
    fault = np.where(lasting, vehicles["fault"], passing)
    severity = np.where(lasting, vehicles["fault_severity"], rng.random(count))
    faults = pd.DataFrame({"fault": fault, "lasting": lasting.to_numpy()})
    for flow in ("boardings", "alightings"):
        faults[f"{flow}_gain"] = vehicles[f"{flow}_gain"].to_numpy() * np.select(
            [fault == "dead", fault == f"weak_{flow}", fault == "double_counting"],
            [0, 0.7 - 0.4 * severity, 1.4 + 0.6 * severity],
            default=1,
        )
    return faults


def count_at_doors(
    visits: pd.DataFrame, truth: pd.DataFrame, faults: pd.DataFrame, rng: np.random.Generator
) -> pd.DataFrame:
    """The counter's boardings and alightings, and the vendor's load."""
    trip = visits["trip"].to_numpy()
    counts = pd.DataFrame(index=visits.index)
    for flow in ("boardings", "alightings"):
        riders, gain = truth[flow].to_numpy(), faults[f"{flow}_gain"].to_numpy()[trip]
        seen = np.minimum(gain, 1) * (1 - MISSED_SHARE)
        twice = np.minimum(gain - seen, 1)
        counts[flow] = rng.binomial(riders, seen) + rng.binomial(riders, twice)
        counts[flow] += rng.poisson(GHOSTS_PER_STOP * (gain > 0))

    first, last = np.flatnonzero(visits["is_first"]), np.flatnonzero(visits["is_last"])
    spikes = np.zeros(counts.shape, dtype=np.int64)
    for spiked in np.flatnonzero(faults["fault"] == "spike"):
        visit, door = rng.integers(first[spiked], last[spiked] + 1), rng.integers(2)
        spikes[visit, door] = rng.integers(15, 90)
    counts += spikes

    # The vendor starts each trip empty, and holds its running sum at zero.
    running = (counts["boardings"] - counts["alightings"]).groupby(trip).cumsum()
    counts["load"] = running - running.groupby(trip).cummin().clip(upper=0)
    counts = counts.astype("Int64")
    counts.loc[(faults["fault"] == "absent").to_numpy()[trip]] = pd.NA
    return counts


def scan_for_devices(
    visits: pd.DataFrame, truth: pd.DataFrame, scanner_gain: np.ndarray, rng: np.random.Generator
) -> pd.DataFrame:
    """One scan soon after each departure, indexed like `visits`. Outages leave gaps."""
    trip, block, count = visits["trip"].to_numpy(), visits["block"].to_numpy(), len(visits)
    scan_s = truth["departure_s"].to_numpy() + rng.integers(5, 20, count)
    hour = scan_s / 3600
    ratio = np.interp(hour, list(DEVICES_PER_RIDER), list(DEVICES_PER_RIDER.values()))
    ratio *= scanner_gain * rng.lognormal(0, 0.15, trip[-1] + 1)[trip]
    street = np.take(OUTSIDERS, visits["land_use"]) * np.interp(hour, (5, 9, 18, 23), (0.3, 1, 1, 0.3))
    devices = rng.poisson(ratio * truth["load"] + street * rng.lognormal(-0.3, 0.8, count))
    working = (
        (rng.random(block[-1] + 1)[block] > DAY_OUTAGE_SHARE)
        & (rng.random(trip[-1] + 1)[trip] > TRIP_OUTAGE_SHARE)
        & (rng.random(count) > LOST_SCAN_SHARE)
    )
    return pd.DataFrame({"scan_s": scan_s, "devices": devices})[working]
