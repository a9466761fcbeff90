"""The ends of trips: how often each route starts and ends empty, and whether riders stay aboard."""

import numpy as np
import pandas as pd

from paxload_assets.groups import shrunk

from .. import constants as const
from ..events import Events
from ..kernel.records import CARRIED, EMPTY, NO_TRIP, USUAL
from ..parameters import Parameters
from ..priors import route_keys
from ..run import Run
from ..terminals import link_trips
from .rates import RateFitter
from .statistics import Readings, mixture_weights


def guess_terminals(
    events: Events, visits: np.ndarray, trusted: np.ndarray, parameters: Parameters
) -> np.ndarray:
    """Find the routes whose counts show riders at the terminals, and return which trips are theirs.

    Starting from empty vehicles, the rounds would blame the counters for these signs, and never recover.
    """
    on, off = np.nan_to_num(visits["on"]), np.nan_to_num(visits["off"])
    # A driver who steps off and on shows as a small pair of counts at both ends of most trips.
    pair, (starts, ends) = np.minimum(on, off), (events.trips.starts, events.trips.ends)
    crewed = (pair[starts] == off[starts]) & (pair[ends] == on[ends])
    for rows in (starts, ends):
        crewed &= (pair[rows] > 0) & (pair[rows] <= const.MOST_CREW)
    crews = shrunk(crewed.sum(), np.sum(events.trips.sum(on) > 0), 0, const.TERMINAL_STRENGTH)
    parameters.fleet["crew_rate"] = np.clip(crews, const.LEARNED["crew_rate"], 1 - const.LEARNED["crew_rate"])
    deficit, counted = events.trips.running_sum(off - on), events.trips.running_sum(on + off)
    deficit = deficit + np.maximum(on - const.MOST_CREW, 0)  # riders alight first
    early = counted - on <= 0.4 * counted[events.trips.ends][events.trips.trip]
    beyond_noise = deficit > 1 + np.sqrt(0.3 * counted)
    inherited = np.maximum.reduceat(np.where(early & beyond_noise, deficit, 0), events.trips.starts)
    routes, route = np.unique(route_keys(events), return_inverse=True)
    working = trusted & (events.trips.sum(on) > 0) & (events.trips.sum(off) > 0)
    working &= events.trips.sum(np.isnan(visits["on"] + visits["off"]) & early) == 0
    loaded = np.bincount(route, working & (inherited > 0)) > 0.5 * (np.bincount(route, working) + 5)

    # Riders who stay aboard make a surplus on one trip and a deficit on the next. Faults do not.
    (order, previous), surplus = link_trips(events), events.trips.sum(on - off)
    usual = pd.Series(surplus).where(working).groupby(events.of_trips("vehicle_id")).transform("median")
    sound = working & (np.abs(surplus) < const.AGREEMENT * counted[ends] + const.FEW)
    sign = np.where(sound, np.sign(surplus - usual), 0)
    seesaw = sign * sign[previous] * (previous != NO_TRIP)
    pairs = np.bincount(route, seesaw != 0)
    carrying = np.bincount(route, seesaw) < np.minimum(const.SEESAW * pairs, -2.5 * np.sqrt(pairs))
    # With few trips that shows better in whole runs of them, which balance though their trips do not.
    run = np.empty(len(order), int)
    run[order] = np.cumsum(previous[order] == NO_TRIP)
    whole = (np.bincount(run, ~sound) == 0)[run] & (np.bincount(run) > 1)[run]
    apart, noise = whole @ surplus**2, const.HONEST_NOISE * whole @ counted[ends]
    if np.sum(np.bincount(run, whole * surplus) ** 2) + noise < const.CANCELLING * apart:
        carrying |= np.bincount(route, whole) > 0
    parameters.revise("carries", routes[carrying], np.full(carrying.sum(), 0.9))
    loaded |= carrying
    for name in ("starts_empty", "ends_empty"):
        parameters.revise(name, routes[loaded], np.full(loaded.sum(), 0.5))
    return loaded[route]


def learn_terminals(run: Run) -> np.ndarray:
    """Store what is learned, and return each trip's usual starting load as the other trips see it."""
    routes, route = np.unique(route_keys(run.events), return_inverse=True)
    trips, results, starts = run.trips, run.results, run.results["starts"]
    visits, parameters = run.visits, run.parameters
    # Unchecked trips matter most on routes that have few checks.
    counted = (
        const.UNCHECKED_WEIGHT
        * run.counted
        / (1 + np.bincount(route, run.checked) / const.TERMINAL_STRENGTH)[route]
    )
    counted *= results["sound"]
    start_checked = ~np.isnan(visits["manual_load"][run.events.trips.starts])
    weight = np.where(start_checked, 1.0, counted)
    end_weight = np.where(np.isnan(visits["manual_load"][run.events.trips.ends]), counted, 1.0)

    def learn_chance(name: str, posterior: np.ndarray, prior: np.ndarray, weight: np.ndarray) -> None:
        prior = np.clip(prior, 1e-6, 1 - 1e-6)
        likelihood = np.column_stack([posterior / prior, np.maximum(1 - posterior, 0) / (1 - prior)])
        base = np.array([const.LEARNED[name], 1 - const.LEARNED[name]])
        fleet = mixture_weights(likelihood, weight, 0 * route, base, const.TERMINAL_STRENGTH, 5)[0][0]
        by_route = mixture_weights(likelihood, weight, route, fleet, const.TERMINAL_STRENGTH, 5)[0]
        parameters.fleet[name] = float(np.clip(fleet[0], 0.002, 0.998))
        parameters.revise(name, routes, np.clip(by_route[:, 0], 0.002, 0.998))

    events, ends = run.events, run.events.trips.ends
    left = visits["manual_load"][ends] - np.nan_to_num(visits["manual_on"][ends])
    # A few riders left aboard are as likely a few missed, unless the next trip needs them.
    noise = (
        parameters.fleet["count_noise"] * 2 * results["boarded"]
        + 2 * parameters.fleet["phantoms"] * events.trips.lengths
    )
    needed = np.bincount(trips["previous"] + 1, starts[:, CARRIED], len(trips) + 1)[1:]
    missed = (
        (results["end_load"] < const.LEVEL_SD * np.sqrt(noise + 1))
        * (1 - needed)
        * (1 - results["ends_empty"])
    )
    emptied = np.where(
        np.isnan(left), results["ends_empty"] + missed * np.maximum(trips["ends_empty"], 0.5), left < 0.5
    )
    # The posterior of EMPTY includes carrying nobody. Each way of starting empty gets its prior share of it.
    priors, was_loaded = trips["starts"], results["ends_loaded"][trips["previous"]]
    nobody = priors[:, CARRIED] * (1 - was_loaded)
    nobody = starts[:, EMPTY] * nobody / (nobody + priors[:, EMPTY])
    fresh = starts[:, EMPTY] - nobody + starts[:, USUAL] + 1e-12
    for suffix, usual_end in (("", True), ("_midway", False)):
        at_end = (events["terminus"][ends] == usual_end) & (events.trips.lengths > 1)
        learn_chance(f"ends_empty{suffix}", emptied, trips["ends_empty"], end_weight * at_end)
        at_start = weight * fresh * (events.of_trips("origin") == usual_end)
        empty = priors[:, EMPTY] / (1 - priors[:, CARRIED])
        learn_chance(f"starts_empty{suffix}", 1 - starts[:, USUAL] / fresh, empty, at_start)
    offered = trips["previous"] != NO_TRIP
    told = np.minimum(weight, end_weight[trips["previous"]]) * offered
    learn_chance("carries", starts[:, CARRIED] + nobody, priors[:, CARRIED], told)
    loaded = weight * (starts[:, USUAL] + starts[:, CARRIED])
    never = routes[np.bincount(route, loaded) < const.NEVER_LOADED * np.bincount(route, weight)]
    parameters.revise("carries", never, np.zeros(len(never)))
    if loaded.sum() < const.NEVER_LOADED * weight.sum():
        parameters.fleet["carries"] = 0.0
    return _learn_usual_load(run, weight, start_checked, parameters)


def _learn_usual_load(
    run: Run, weight: np.ndarray, start_checked: np.ndarray, parameters: Parameters
) -> np.ndarray:
    """The load of trips that start loaded, but not with riders from the trip before."""
    trips, results = run.trips, run.results
    likely = results["usual_weight"] + 1e-12
    variance = np.minimum(run.loads["variance"][run.events.trips.starts], trips["usual_variance"])
    start = Readings.without_prior(
        trips["usual_load"],
        trips["usual_variance"],
        results["usual_load"] / likely,
        variance,
        weight * likely,
    )
    weight = start.weight * trips["usual_variance"] / (trips["usual_variance"] + start.variance)
    origins = RateFitter(run.events.take(run.events.trips.starts))
    usual = np.maximum(
        origins.fit("usual_load", weight * start.value, weight, const.USUAL_LOAD, parameters), 0.5
    )
    # An unchecked trip's start is too uncertain to show the spread.
    weight = weight * start_checked
    excess = np.minimum(((start.value - usual) ** 2 - usual) / usual**2, 9)
    dispersion = shrunk(
        weight @ excess, weight.sum(), const.LEARNED["usual_dispersion"], const.DISPERSION_STRENGTH
    )
    parameters.fleet["usual_dispersion"] = max(dispersion, 0.05)
    return usual
