"""A small simulated fleet whose every rider is known, and ways to spoil its sensors."""

import numpy as np
import pandas as pd

TRIP = ["service_date", "trip_id"]
MANUAL = ["manual_boardings", "manual_alightings", "manual_load"]
STOPS = 20


def fleet(days=4, vehicles=5, runs=8, seed=0, loop=False, detection=0.97, busy=1.0, checked_every=4):
    """Events with `true_*` columns. Each vehicle runs one route hourly; on a loop riders stay aboard."""
    rng = np.random.default_rng(seed)
    stop = np.arange(STOPS)
    rates = busy * np.where(stop % 3 == 0, 5.0, 1.5) * (1 if loop else 1 - stop / (STOPS - 1))
    shares = np.where(stop % 4 == 1, 0.3, 0.06)
    shares[-1] = shares[-1] if loop else 1.0
    rows = []
    for day, vehicle in np.ndindex(days, vehicles):
        load, date = 0, pd.Timestamp("2026-03-02") + pd.Timedelta(days=day)
        for run in range(runs):
            level, ratio = rng.lognormal(0, 0.25), 0.8 * rng.lognormal(0, 0.1)
            checked = (day + vehicle + run) % checked_every == 0
            for at in stop:
                on, off = rng.poisson(rates[at] * level), rng.binomial(load, shares[at])
                load += on - off
                time = date + pd.Timedelta(minutes=360 + 45 * run + 2 * at + vehicle)
                keys = (date, f"{vehicle}-{run}", at + 1, f"s{at}", "r", f"v{vehicle}", time)
                rows.append((*keys, on, off, load, rng.poisson(2 + ratio * load), checked))
    names = "service_date trip_id stop_sequence stop_id route_id vehicle_id time"
    events = pd.DataFrame(
        rows, columns=f"{names} true_boardings true_alightings true_load devices checked".split()
    )
    for flow in ("boardings", "alightings"):
        events[f"apc_{flow}"] = rng.binomial(events[f"true_{flow}"], detection).astype(float)
    for name in ("boardings", "alightings", "load"):
        events[f"manual_{name}"] = events[f"true_{name}"].where(events["checked"])
    return events.astype({"devices": float})


def unchecked(events):
    return events.drop(columns=MANUAL)


def one_trip(events, trip_id="2-3"):
    first_day = events["service_date"] == events["service_date"].min()
    return unchecked(events[first_day & (events["trip_id"] == trip_id)]).copy()


def trips_of(*trips, **columns):
    """Events from trips written as "ons/offs" at each stop. All run one route, a quarter of an hour apart."""
    rows = [
        (f"t{number}", stop + 1, f"s{stop}", 15 * number + stop / 2, *map(float, counts.split("/")))
        for number, trip in enumerate(trips)
        for stop, counts in enumerate(trip.split())
    ]
    names = "trip_id stop_sequence stop_id minute apc_boardings apc_alightings"
    events = pd.DataFrame(rows, columns=names.split()).assign(service_date="2026-03-02")
    time = pd.Timestamp("2026-03-02 06:00") + pd.to_timedelta(events.pop("minute"), "min")
    return events.assign(**{"time": time, **columns})


def rmse(load, events):
    return float(np.sqrt(((load - events["true_load"]) ** 2).mean()))


def assert_physical(loads, events, capacity=80):
    """The invariants of marts.stop_loads."""
    counted = loads["basis"] == "manual"
    assert loads.notna().all(axis=None)
    assert (loads.drop(columns="basis") >= 0).all(axis=None)
    assert (counted | (loads["load_high"] <= capacity)).all()
    assert loads["load"].between(loads["load_low"], loads["load_high"]).all()
    assert (loads["p_crowded"] <= 1).all()
    total = loads["arrival_load"] - loads["alightings"] + loads["boardings"]
    np.testing.assert_allclose(total, loads["load"], atol=1e-7, rtol=0)
    ordered = events[[*TRIP, "stop_sequence"]].assign(load=loads["load"], arrival=loads["arrival_load"])
    ordered = ordered.sort_values([*TRIP, "stop_sequence"])
    before = ordered.groupby(TRIP)["load"].shift()
    assert (before.isna() | (before == ordered["arrival"])).all()
