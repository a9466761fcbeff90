"""Hourly weather, with seasons and spells of rain."""

from datetime import date

import numpy as np
import pandas as pd

from paxload_assets.simulate.town import TIMEZONE

RAINY_DAY_SHARE = 0.35


def simulate_weather(day: date, rng: np.random.Generator) -> pd.DataFrame:
    """One reading for each hour of the local day, timed in UTC."""
    midnight, next_midnight = (pd.Timestamp(day + pd.Timedelta(days=n), tz=TIMEZONE) for n in (0, 1))
    times = pd.date_range(midnight, next_midnight, freq="h", inclusive="left", unit="s")
    hour = times.hour.to_numpy()
    season = 8 - 14 * np.cos(2 * np.pi * (day.timetuple().tm_yday - 18) / 365)
    raining = (rng.random() < RAINY_DAY_SHARE) & (np.abs(hour - rng.uniform(5, 21)) < rng.uniform(1.5, 5))
    temperature = season + rng.normal(0, 3) + 5 * np.cos(2 * np.pi * (hour - 15) / 24) - 2 * raining
    return pd.DataFrame(
        {
            "time": times.tz_convert("UTC"),
            "temperature_c": (temperature + rng.normal(0, 0.4, len(hour))).round(1),
            "precipitation_mm": (raining * rng.gamma(2, 1, len(hour))).round(1),
            "wind_kmh": (rng.uniform(5, 20) * rng.gamma(12, 1 / 12, len(hour)) + 6 * raining).round(1),
        }
    )
