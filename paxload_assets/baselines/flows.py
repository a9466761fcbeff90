"""Boardings and alightings as the sources give them, and as a given load requires them."""

import numpy as np
import pandas as pd

from paxload_assets.trips import Trips, numbers


def counted_flows(events: pd.DataFrame) -> np.ndarray:
    """The counter's boardings and alightings, as two columns."""
    return np.column_stack([numbers(events, "apc_boardings"), numbers(events, "apc_alightings")])


def checked_flows(events: pd.DataFrame, trips: Trips) -> np.ndarray:
    """The ride checks' flows. Where a checker wrote only loads, the flows that lead from one to the next."""
    written = np.column_stack([numbers(events, "manual_boardings"), numbers(events, "manual_alightings")])
    load = numbers(events, "manual_load")
    proposed = np.nan_to_num(np.where(np.isnan(written), counted_flows(events), written))
    implied = reconcile(trips.previous(load), load, proposed)
    return np.where(np.isnan(written).any(axis=1, keepdims=True), implied, written)


def reconcile(arrival_load: np.ndarray, load: np.ndarray, proposed: np.ndarray) -> np.ndarray:
    """The possible flows nearest to the proposed ones that lead from the arrival load to the load."""
    change = load - arrival_load
    alightings = np.clip((proposed.sum(axis=1) - change) / 2, np.maximum(-change, 0), arrival_load)
    return np.column_stack([np.maximum(alightings + change, 0), alightings])


def running_load(trips: Trips, flows: np.ndarray) -> np.ndarray:
    """The plain running sum from an empty vehicle, with no bounds. An unknown count adds nothing."""
    boardings, alightings = np.nan_to_num(flows).T
    return trips.running_sum(boardings - alightings)
