"""The vehicles, the quirks of their sensors, and which block each one runs."""

from datetime import date

import numpy as np
import pandas as pd

from paxload_assets.simulate.timetable import BLOCKS_PER_ROUTE

STANDARD_BUS = {"capacity": 80, "seats": 36}
MIDIBUS = {"capacity": 55, "seats": 25}
LASTING_FAULTS = ("dead", "weak_boardings", "weak_alightings", "double_counting")
LASTING_FAULT_SHARE = 0.2


def make_fleet(routes: int, start: date, rng: np.random.Generator) -> pd.DataFrame:
    """One vehicle for each weekday block. Every second route runs midibuses."""
    count = routes * BLOCKS_PER_ROUTE
    fleet = pd.DataFrame([MIDIBUS if n // BLOCKS_PER_ROUTE % 2 else STANDARD_BUS for n in range(count)])
    fleet.insert(0, "vehicle_id", (2001 + np.arange(count)).astype(str))
    fleet["boardings_gain"] = rng.normal(0.98, 0.035, count)
    fleet["alightings_gain"] = rng.normal(0.96, 0.035, count)
    fleet["scanner_gain"] = rng.lognormal(0, 0.12, count)

    faulty = rng.choice(count, round(count * LASTING_FAULT_SHARE), replace=False)
    fault = np.full(count, "healthy", dtype=object)
    fault[faulty] = np.resize(rng.permutation(LASTING_FAULTS), len(faulty))
    fleet["fault"] = fault
    # Some faults are old and some begin in the first days. A loose wire still works now and then.
    fleet["fault_since"] = pd.Timestamp(start) + pd.to_timedelta(rng.choice((0, 0, 0, 1, 2, 3), count), "D")
    fleet["fault_share"] = rng.uniform(0.8, 1, count)
    fleet["fault_severity"] = rng.random(count)
    fleet.loc[fleet["fault"] == "healthy", ["fault_since", "fault_share", "fault_severity"]] = None
    return fleet


def assign_vehicles(fleet: pd.DataFrame, rng: np.random.Generator) -> np.ndarray:
    """The row of `fleet` that runs each block today: any vehicle of the route's size."""
    vehicle_of_block = np.arange(len(fleet))
    for same_size in fleet.groupby("capacity").indices.values():
        vehicle_of_block[same_size] = rng.permutation(same_size)
    return vehicle_of_block
