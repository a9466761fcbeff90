"""The last steps of a build: its notices, its record, and publishing."""

import json
import platform
from datetime import UTC, datetime

import pandas as pd

from paxload_assets.disk import write_text
from paxload_assets.errors import PaxloadError
from paxload_assets.fingerprint import code_version, library_versions
from paxload_assets.pipeline.build import Build
from paxload_assets.pipeline.diagnoses import diagnose
from paxload_assets.pipeline.production import EVENTS, MODEL
from paxload_assets.pipeline.refresh import Outcome, refresh_whole
from paxload_assets.pipeline.study.tables import STAGES
from paxload_assets.version import __version__
from paxload_assets.warehouse.catalog import catalog
from paxload_assets.warehouse.publish import publish
from paxload_assets.warehouse.query import WAREHOUSE_FORMAT

NOTICES = "marts.notices"
BUILDS = "marts.builds"
DATA_TABLES = [name for name, table in catalog().items() if table.published and name not in (NOTICES, BUILDS)]
HISTORY_FORMAT = 1
_BUILDS_KEPT = 1000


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

    return refresh_whole(build, NOTICES, DATA_TABLES, make, notices)


def record_build(build: Build, build_id: str) -> Outcome:
    require_current(build, [NOTICES])
    store, now = build.store, datetime.now(UTC)
    history_file = build.project.state / "builds.json"
    try:
        history = json.loads(history_file.read_bytes())
    except (FileNotFoundError, ValueError):
        history = {"format": HISTORY_FORMAT, "inputs": [], "builds": []}
    if history["format"] > HISTORY_FORMAT:
        raise PaxloadError(f"{history_file} was written by a newer paxload. Upgrade, or delete that file.")
    inputs = store.frame("staging.input_files").to_dict("records")
    files = {(entry["source"], entry["file"]) for entry in inputs}
    known = {json.dumps(entry) for entry in history["inputs"]}
    model = store.manifest(MODEL).facts
    record = {
        "build_id": build_id,
        "started_at": build.started_at.isoformat(),
        "finished_at": now.isoformat(),
        "seconds": round((now - build.started_at).total_seconds(), 3),
        "paxload_version": __version__,
        "warehouse_format": WAREHOUSE_FORMAT,
        "versions": json.dumps(
            {"python": platform.python_version(), "code": code_version(), **library_versions()}
        ),
        "timezone": build.settings.timezone,
        "settings": build.settings.model_dump_json(),
        "inputs": json.dumps([entry for entry in inputs if json.dumps(entry) not in known]),
        "inputs_removed": json.dumps([e for e in history["inputs"] if (e["source"], e["file"]) not in files]),
        "input_files": len(inputs),
        "model_id": store.query(f"select model_id from ({store.select(MODEL)})").model_id[0],
        "model_fitted_because": model["because"],
        "model_data_until": max(model["circumstances"]["days"]),
        "days": len(store.manifest(EVENTS).contents),
        "days_estimated": store.manifest("staging.estimates").parts_made,
        "timings": json.dumps(
            {table: store.manifest(table).seconds for table in catalog() if table != BUILDS}
        ),
    }
    builds = [*history["builds"], record][-_BUILDS_KEPT:]
    write_text(history_file, json.dumps({"format": HISTORY_FORMAT, "inputs": inputs, "builds": builds}))
    return refresh_whole(build, BUILDS, [NOTICES], lambda: pd.DataFrame(builds), record)


def publish_warehouse(build: Build) -> list[str]:
    require_current(build, [*DATA_TABLES, NOTICES, BUILDS])
    return publish(
        build.store, build.project.warehouse, lambda message: build.progress(f"warning: {message}")
    )


def require_current(build: Build, tables: list[str]) -> None:
    """Refuse to go on unless these tables, and all that they were made from, belong together.

    Assets can be materialized one at a time, and a run can fail part-way; neither may reach the warehouse.
    """
    pending, seen, outdated = list(tables), set(tables), []
    while pending:
        table = pending.pop()
        manifest = build.store.manifest(table)
        versions = {name: build.store.manifest(name).version for name in manifest.built_from}
        # Study partitions are reused across builds; the assets that collect them vouch for them.
        if table in STAGES:
            continue
        if manifest.setup != build.setup or manifest.built_from != versions:
            outdated.append(table)
        pending += set(versions) - seen
        seen |= set(versions)
    if outdated:
        raise PaxloadError(
            f"Nothing was published, because these tables are missing or out of date: {', '.join(sorted(outdated))}. "
            "Materialize all assets, or run `paxload build`."
        )
