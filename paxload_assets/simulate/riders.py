"""What really happens: who gets on and off, and when the bus leaves each stop."""

import numpy as np
import pandas as pd

from paxload_assets.simulate.town import TIMEZONE

RIDERS_PER_STOP = 1.9  # at a stop of ordinary size, at midday
RIDE_DECAY = 0.9  # how much less likely a destination is for each further stop
LOOP_STAY_ABOARD = 0.45  # the share of a loop's riders who ride on through the hub
SPEED_M_PER_S = 7.5


def simulate_riders(
    visits: pd.DataFrame, day_type: str, weather: pd.DataFrame, rng: np.random.Generator
) -> pd.DataFrame:
    """The true flows and loads at `visits`, and the seconds from midnight to each departure."""
    trip = visits["trip"].to_numpy()
    hour = (visits["start_s"] + 80 * visits["stop_sequence"]).to_numpy() / 3600
    leaving, arriving = _land_use_rhythms(hour, day_type)
    at_stop = (visits["land_use"].to_numpy(), np.arange(len(visits)))
    size = visits["size"].to_numpy()

    alighting_share, pull_ahead = _destinations(visits, size * arriving[at_stop])
    # Riders set out where there is somewhere to go, and come in bunches: by day, by trip and by stop.
    wish = RIDERS_PER_STOP * size * leaving[at_stop] * pull_ahead / (pull_ahead + 2)
    wish *= _weather_effect(weather, hour) * rng.lognormal(0, 0.06)
    wish *= rng.gamma(14, 1 / 14, trip[-1] + 1)[trip] * rng.gamma(4, 1 / 4, len(visits))
    boardings, alightings, load = _ride(visits, rng.poisson(wish), alighting_share, rng)

    traffic = 1 + 0.15 * (day_type == "weekday") * (_peak(hour, 7.8, 1) + _peak(hour, 17, 1.2))
    running = visits["leg_m"].to_numpy() / SPEED_M_PER_S * traffic * rng.gamma(30, 1 / 30, len(visits))
    dwell = np.where(boardings + alightings > 0, 8 + 2.5 * boardings + 1.2 * alightings, 0)
    elapsed = pd.Series(np.where(visits["is_first"], rng.uniform(0, 90, len(visits)), running + dwell))
    return pd.DataFrame(
        {
            "arrival_load": load - boardings + alightings,
            "boardings": boardings,
            "alightings": alightings,
            "load": load,
            "departure_s": visits["start_s"] + elapsed.groupby(trip).cumsum().astype(np.int64),
        }
    )


def _peak(hour: np.ndarray, at: float, width: float) -> np.ndarray:
    return np.exp(-0.5 * ((hour - at) / width) ** 2)


def _land_use_rhythms(hour: np.ndarray, day_type: str) -> tuple[np.ndarray, np.ndarray]:
    """How strongly each land use sends riders out, and draws them in. Rows follow town.LAND_USES."""
    work = {"weekday": 1.0, "saturday": 0.12, "sunday": 0.05}[day_type]
    errands = {"weekday": 1.0, "saturday": 1.25, "sunday": 0.8}[day_type] * (0.4 + 0.9 * _peak(hour, 13, 3.5))
    morning, bell, evening = (work * _peak(hour, *peak) for peak in ((7.7, 0.9), (15.5, 0.7), (17.2, 1.1)))
    leaving = [
        0.8 * errands + 3.6 * morning,
        1.5 * errands + 0.8 * morning + 3 * evening,
        0.6 * errands + 6 * bell + 1.5 * evening,
        0.5 * errands + 5 * evening,
    ]
    arriving = [
        0.8 * errands + 1.2 * bell + 2.2 * evening,
        1.5 * errands + 2.5 * morning,
        0.6 * errands + 6 * morning,
        0.5 * errands + 5 * morning,
    ]
    return np.array(leaving), np.array(arriving)


def _destinations(visits: pd.DataFrame, pull: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The share of those aboard who get off at each visit, and the pull of the stops after it."""
    position = visits["stop_sequence"].to_numpy()
    is_last = visits["is_last"].to_numpy()
    rides_on = is_last & visits["is_loop"].to_numpy() & ~visits["ends_block"].to_numpy()
    ahead = np.where(rides_on, pull * LOOP_STAY_ABOARD / (1 - LOOP_STAY_ABOARD), 0)
    for step in range(position.max() - 1, 0, -1):
        here = np.flatnonzero((position == step) & ~is_last)
        ahead[here] = RIDE_DECAY * (pull[here + 1] + ahead[here + 1])
    return np.where(position == 1, 0, pull / (pull + ahead)), np.where(is_last, 0, ahead)


def _weather_effect(weather: pd.DataFrame, hour: np.ndarray) -> np.ndarray:
    """Rain and cold keep some riders at home."""
    clock = weather["time"].dt.tz_convert(TIMEZONE).dt.hour
    rain, temperature = (
        np.interp(hour, clock, weather[name]) for name in ("precipitation_mm", "temperature_c")
    )
    return (1 - 0.2 * rain / (rain + 1)) * (1 + 0.005 * (np.minimum(temperature, 22) - 10))


def _ride(
    visits: pd.DataFrame, waiting: np.ndarray, alighting_share: np.ndarray, rng: np.random.Generator
) -> np.ndarray:
    """Flows and load, one stop at a time across all blocks. A full bus leaves riders behind."""
    ends = np.flatnonzero(visits["ends_block"]) + 1
    starts = np.concatenate([[0], ends[:-1]])
    capacity = visits["capacity"].to_numpy()
    boardings, alightings, load = counts = np.zeros((3, len(visits)), dtype=np.int64)
    for step in range((ends - starts).max()):
        here = (starts + step)[starts + step < ends]
        aboard = load[here - 1] if step else np.zeros_like(here)
        alightings[here] = rng.binomial(aboard, alighting_share[here])
        staying = aboard - alightings[here]
        boardings[here] = np.minimum(waiting[here], capacity[here] - staying)
        load[here] = staying + boardings[here]
    return counts
