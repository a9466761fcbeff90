"""A study is published whole, from one set of inputs, or not at all."""

import subprocess
import sys

import dagster as dg
import pytest

from paxload_assets.assets.graph import project_definitions
from paxload_assets.errors import PaxloadError
from paxload_assets.settings.load import load_settings
from tests.support import ENVIRONMENT, query, table_digests

# The real command, in which storing the eighth fold's trajectories fails.
FAULTY_BUILD = """
import itertools
from paxload_assets.cli import main
from paxload_assets.warehouse.store import Store

write_part, count = Store.write_part, itertools.count(1)

def failing(store, table, *arguments):
    if table == "study.fused_trajectories" and next(count) == 8:
        raise MemoryError("in one partition")
    return write_part(store, table, *arguments)

Store.write_part = failing
main(["build"])
"""


def test_a_failed_partition_publishes_nothing(agency):
    project = agency.export(days=1, checks_per_day=5).project
    agency.build("--skip-study")
    old = table_digests(project)

    agency.export(days=1, checks_per_day=6)
    failed = subprocess.run(
        [sys.executable, "-c", FAULTY_BUILD], cwd=project.root, env=ENVIRONMENT, capture_output=True
    )
    assert (failed.returncode, b"in one partition" in failed.stderr) == (1, True)
    assert table_digests(project) == old

    # Nor can the half-finished state be published by hand.
    definitions = project_definitions(project, load_settings(project.settings_file))
    with pytest.raises(PaxloadError, match="missing or out of date"):
        dg.materialize(definitions.assets, selection=["warehouse"], resources=definitions.resources)
    assert table_digests(project) == old

    agency.build()
    assert query(
        project, "select count(distinct (seed, fold)), count(distinct trip_id) from marts.cv_predictions"
    ) == [(15, 6)]
