"""What a build has to say: its tests' warnings, its diagnoses, and why a table is empty."""

import pandas as pd

from paxload_assets.pipeline.build import Build
from paxload_assets.pipeline.diagnoses import diagnose
from paxload_assets.pipeline.refresh import Outcome, refresh_whole
from paxload_assets.pipeline.staleness import require_current
from paxload_assets.pipeline.steps import DATA_TABLES, EVENTS, NOTICES


def collect_notices(build: Build) -> Outcome:
    require_current(build, DATA_TABLES)
    notices = []
    for table in DATA_TABLES:
        manifest = build.store.manifest(table)
        notices += [
            ("warning", table, line) for warning in manifest.warnings for line in warning.splitlines()
        ]
        notices += [("empty", table, manifest.note)] if manifest.note else []

    def make() -> pd.DataFrame:
        found = [("warning", EVENTS, message) for message in diagnose(build)]
        return pd.DataFrame(notices + found, columns=["kind", "table_name", "message"]).drop_duplicates()

    return refresh_whole(build, NOTICES, make, notices)
