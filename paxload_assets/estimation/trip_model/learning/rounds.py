"""Fit the whole model."""

from ..events import Events
from ..knowledge import Knowledge, evidence, expect_trips
from .history import History, rough_flows


def learn(events: Events) -> Knowledge:
    known = Knowledge()
    trips, _ = expect_trips(events, known)
    History(events).fit(rough_flows(events, evidence(events), trips, known), known)
    return known
