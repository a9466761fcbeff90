"""The ends of trips: how often each route starts and ends empty, and whether riders stay aboard."""

import numpy as np
import pandas as pd

from ..events import Events
from ..kernel.records import CARRIED, EMPTY, USUAL
from ..knowledge import FLEET, USUAL_LOAD, Knowledge, link_trips, route_keys
from .history import History
from .pooling import Readings, mixture_weights
from .sample import Pass

UNCHECKED_WEIGHT = 0.2  # counts alone confuse riders left aboard with riders missed
FLEET_STRENGTH, ROUTE_STRENGTH = 2.0, 2.0  # trips
SEESAW = -0.15  # correlation between the signs of consecutive trips' imbalances; full carry-over gives -1/3
SOME_RIDERS = 1.5
NEVER_LOADED = 0.05  # a route whose trips start loaded less often than this inherits no riders


def guess_terminals(events: Events, visits: np.ndarray, known: Knowledge) -> np.ndarray:
    """Find the routes whose counts show riders at the terminals, and return which trips are theirs.

    Starting from empty vehicles, the rounds would blame the counters for these signs, and never recover.
    """
    on, off = np.nan_to_num(visits["on"]), np.nan_to_num(visits["off"])
    deficit, counted = events.running(off - on), events.running(on + off)
    deficit = deficit + on  # riders alight first
    early = counted - on <= 0.4 * counted[events.last][events.trip]
    beyond_noise = deficit > 1 + np.sqrt(0.3 * counted)
    inherited = np.maximum.reduceat(np.where(early & beyond_noise, deficit, 0), events.first)
    routes, route = np.unique(route_keys(events), return_inverse=True)
    working = (events.per_trip(on) > 0) & (events.per_trip(off) > 0)
    working &= events.per_trip(np.isnan(visits["on"] + visits["off"]) & early) == 0
    loaded = np.bincount(route, working & (inherited > 0)) > 0.5 * (np.bincount(route, working) + 5)

    # Riders who stay aboard make a surplus on one trip and a deficit on the next. Faults do not.
    previous, surplus = link_trips(events)[1], events.per_trip(on - off)
    usual = pd.Series(surplus).where(working).groupby(events["vehicle_id"][events.first]).transform("median")
    sound = working & (np.abs(surplus) < 0.15 * counted[events.last] + 5)
    sign = np.where(sound, np.sign(surplus - usual), 0)
    seesaw = sign * sign[previous] * (previous >= 0)
    pairs = np.bincount(route, seesaw != 0)
    carrying = np.bincount(route, seesaw) < np.minimum(SEESAW * pairs, -2.5 * np.sqrt(pairs))
    known.revise("carries", routes[carrying], np.full(carrying.sum(), 0.9))
    loaded |= carrying
    for name in ("starts_empty", "ends_empty"):
        known.revise(name, routes[loaded], np.full(loaded.sum(), 0.5))
    return loaded[route]


def learn_terminals(run: Pass, known: Knowledge) -> np.ndarray:
    """Store what is learned, and return each trip's usual starting load as the other trips see it."""
    routes, route = np.unique(route_keys(run.events), return_inverse=True)
    trips, results, starts = run.trips, run.results, run.results["starts"]
    visits = run.visits
    # Unchecked trips matter most on routes that have few checks.
    counted = UNCHECKED_WEIGHT * run.counted / (1 + np.bincount(route, run.checked) / ROUTE_STRENGTH)[route]
    start_checked = ~np.isnan(visits["manual_load"][run.events.first])
    weight = np.where(start_checked, 1.0, counted)
    end_weight = np.where(np.isnan(visits["manual_load"][run.events.last]), counted, 1.0)

    def learn_chance(name: str, posterior: np.ndarray, prior: np.ndarray, weight: np.ndarray) -> None:
        prior = np.clip(prior, 1e-6, 1 - 1e-6)
        likelihood = np.column_stack([posterior / prior, np.maximum(1 - posterior, 0) / (1 - prior)])
        base = np.array([FLEET[name], 1 - FLEET[name]])
        fleet = mixture_weights(likelihood, weight, 0 * route, base, FLEET_STRENGTH, 5)[0][0]
        by_route = mixture_weights(likelihood, weight, route, fleet, ROUTE_STRENGTH, 5)[0]
        known.fleet[name] = float(np.clip(fleet[0], 0.002, 0.998))
        known.revise(name, routes, np.clip(by_route[:, 0], 0.002, 0.998))

    left = visits["manual_load"][run.events.last]
    emptied = np.where(np.isnan(left), results["ends_empty"], left < 0.5)
    learn_chance("ends_empty", emptied, trips["ends_empty"], end_weight * (trips["end"] - trips["first"] > 1))
    fresh = starts[:, EMPTY] + starts[:, USUAL] + 1e-12
    fresh_prior = 1 - trips["starts"][:, CARRIED]
    learn_chance(
        "starts_empty", starts[:, EMPTY] / fresh, trips["starts"][:, EMPTY] / fresh_prior, weight * fresh
    )
    # Carrying nobody is the same as starting empty, so only trips after a loaded one can tell.
    offered = (trips["previous"] >= 0) & (results["end_load"][trips["previous"]] >= SOME_RIDERS)
    learn_chance(
        "carries",
        starts[:, CARRIED],
        trips["starts"][:, CARRIED],
        np.minimum(weight, end_weight[trips["previous"]]) * offered,
    )
    loaded = weight * (starts[:, USUAL] + starts[:, CARRIED] * offered)
    never = routes[np.bincount(route, loaded) < NEVER_LOADED * np.bincount(route, weight)]
    known.revise("carries", never, np.zeros(len(never)))
    if loaded.sum() < NEVER_LOADED * weight.sum():
        known.fleet["carries"] = 0.0
    return _learn_usual_load(run, weight, start_checked, known)


def _learn_usual_load(
    run: Pass, weight: np.ndarray, start_checked: np.ndarray, known: Knowledge
) -> np.ndarray:
    """The load of trips that start loaded, but not with riders from the trip before."""
    trips, results = run.trips, run.results
    likely = results["usual_weight"] + 1e-12
    doubt = np.minimum(run.loads["variance"][run.events.first], trips["usual_variance"])
    start = Readings.without_prior(
        trips["usual_load"], trips["usual_variance"], results["usual_load"] / likely, doubt, weight * likely
    )
    weight = start.weight * trips["usual_variance"] / (trips["usual_variance"] + start.noise)
    origins = History(run.events.take(run.events.first))
    usual = np.maximum(origins.fit("usual_load", weight * start.value, weight, USUAL_LOAD, known), 0.5)
    # An unchecked trip's start is too uncertain to show the spread.
    weight = weight * start_checked
    excess = np.minimum(((start.value - usual) ** 2 - usual) / usual**2, 9)
    dispersion = (weight @ excess + 5 * FLEET["usual_dispersion"]) / (weight.sum() + 5)
    known.fleet["usual_dispersion"] = max(dispersion, 0.05)
    return usual
