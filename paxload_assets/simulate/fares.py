"""What fareboxes make of the truth."""

import numpy as np
import pandas as pd

TAP_SHARES = (0.7, 0.92)  # routes lie between these
DEAD_TRIP_SHARE = 0.02
LATE_PAYER_SHARE, LAYOVER_BOARDER_SHARE = 0.15, 0.5
PRODUCTS = {"pass": 0.55, "card": 0.3, "cash": 0.15}
# One farebox in this many is dead, and the next one's clock is minutes off.
FAULTY_ONE_IN = 16


def make_fareboxes(vehicle_ids: pd.Series, rng: np.random.Generator) -> pd.DataFrame:
    """Each vehicle's `is_dead` and `clock_error_s`, by its id."""
    count = len(vehicle_ids)
    turn = (rng.permutation(count) + 1) % FAULTY_ONE_IN
    errors = rng.choice((-1, 1), count) * rng.integers(120, 400, count)
    return pd.DataFrame({"is_dead": turn == 0, "clock_error_s": errors * (turn == 1)}, index=vehicle_ids)


def tap_fares(
    visits: pd.DataFrame, fareboxes: pd.DataFrame, route_shares: pd.Series, rng: np.random.Generator
) -> pd.DataFrame:
    """A row for each tap. `visits` have the true `boardings`, and the `time` at which the vehicle left."""
    trip = pd.factorize(visits["trip_id"])[0]
    boxes = fareboxes.loc[visits["vehicle_id"]]
    is_working = (rng.random(trip.max() + 1) > DEAD_TRIP_SHARE)[trip] & ~boxes["is_dead"].to_numpy()
    taps = rng.binomial(visits["boardings"], visits["route_id"].map(route_shares) * is_working)
    visit = np.repeat(np.arange(len(visits)), taps)
    count, is_first = len(visit), np.diff(trip, prepend=-1)[visit] != 0
    delay = np.select(
        [rng.random(count) < LATE_PAYER_SHARE, is_first & (rng.random(count) < LAYOVER_BOARDER_SHARE)],
        [rng.exponential(15, count), -rng.uniform(0, 180, count)],
        -rng.random(count) * np.minimum(6 + 2 * taps[visit], 60),
    )
    seconds = (delay + boxes["clock_error_s"].to_numpy()[visit]).round().astype("timedelta64[s]")
    return pd.DataFrame(
        {
            "vehicle_id": visits["vehicle_id"].to_numpy()[visit],
            "time": visits["time"].to_numpy()[visit] + seconds,
            "product": rng.choice(list(PRODUCTS), count, p=list(PRODUCTS.values())),
        }
    ).sort_values(["vehicle_id", "time"], ignore_index=True)
