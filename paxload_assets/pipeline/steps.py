"""Every table that is made from other tables in one step, whether by Python or by SQL."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from graphlib import TopologicalSorter

from paxload_assets.pipeline import poi_densities, release
from paxload_assets.pipeline.build import Build
from paxload_assets.pipeline.ingest import RAW_TABLES, ingest, list_input_files, list_reading_problems
from paxload_assets.pipeline.production import EVENTS, MODEL, estimate_all_trips, fit_production_model
from paxload_assets.pipeline.refresh import Outcome
from paxload_assets.pipeline.sql_models import run_model
from paxload_assets.sources import SOURCES
from paxload_assets.warehouse.catalog import catalog


@dataclass(frozen=True)
class Step:
    inputs: Sequence[str]
    run: Callable[[Build], Outcome]


STEPS = {
    **{f"raw.{source}": Step([], partial(ingest, source=source)) for source in SOURCES},
    **{
        name: Step(table.refs, partial(run_model, table=name))
        for name, table in catalog().items()
        if table.sql
    },
    "staging.input_files": Step(RAW_TABLES, list_input_files),
    "staging.reading_problems": Step(RAW_TABLES, list_reading_problems),
    "core.poi_densities": Step(poi_densities.INPUTS, poi_densities.measure_poi_densities),
    MODEL: Step([EVENTS], fit_production_model),
    "staging.estimates": Step([EVENTS, MODEL], estimate_all_trips),
    release.NOTICES: Step(release.DATA_TABLES, release.collect_notices),
}


def steps_leading_to(*tables: str) -> list[str]:
    """These tables and all that they are made from, each after its inputs."""
    graph, pending = {}, list(tables)
    while pending:
        table = pending.pop()
        graph[table] = STEPS[table].inputs
        pending += set(graph[table]) - set(graph)
    return list(TopologicalSorter(graph).static_order())
