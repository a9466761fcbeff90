"""Each project's own Dagster instance, which keeps the run history of the command line and the UI alike."""

import shutil
import sqlite3
from collections.abc import Iterator
from contextlib import ExitStack, closing, contextmanager

import dagster as dg
import yaml
from filelock import FileLock

from paxload_assets.project import Project

_CONFIGURATION = {
    "telemetry": {"enabled": False},
    "nux": {"enabled": False},
    # Capturing output would start two more processes for each run. Steps report through events instead.
    "compute_logs": {
        "module": "dagster.core.storage.noop_compute_log_manager",
        "class": "NoOpComputeLogManager",
    },
}


def prepare_instance(project: Project) -> None:
    home = project.dagster_home
    project.state.mkdir(exist_ok=True)
    with FileLock(project.state / "instance.lock"):
        if not (home / "dagster.yaml").exists():
            # Its databases are made aside and moved in whole: Dagster cannot mend half-made ones.
            draft = home.with_name("dagster.draft")
            for folder in (home, draft):
                shutil.rmtree(folder, ignore_errors=True)
            draft.mkdir()
            (draft / "dagster.yaml").write_text(yaml.safe_dump(_CONFIGURATION), encoding="utf-8")
            with dg.DagsterInstance.local_temp(str(draft)):
                pass  # Opening it makes them.
            draft.rename(home)


@contextmanager
def open_instance(project: Project) -> Iterator[dg.DagsterInstance]:
    prepare_instance(project)
    # In spite of its name, this opens the lasting instance in that folder.
    with dg.DagsterInstance.local_temp(str(project.dagster_home)) as instance, ExitStack() as stack:
        # Dagster connects anew for each event, and SQLite rewrites its log whenever the last connection closes.
        # An idle one saves a build more than a second.
        for index in project.dagster_home.glob("history/runs/index.db"):
            stack.enter_context(closing(sqlite3.connect(index))).execute("pragma schema_version").fetchall()
        yield instance
