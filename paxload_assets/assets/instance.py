"""Each project's own Dagster instance, which keeps the run history of the command line and the UI alike."""

import shutil

import dagster as dg
import yaml
from filelock import FileLock

from paxload_assets.assets.event_log import KeptOpenEventLog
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


def open_instance(project: Project) -> dg.DagsterInstance:
    prepare_instance(project)
    home = project.dagster_home
    event_log = {
        "module": KeptOpenEventLog.__module__,
        "class": KeptOpenEventLog.__name__,
        "config": {"base_dir": str(home / "history" / "runs")},
    }
    # In spite of its name, this opens the lasting instance in `home`.
    return dg.DagsterInstance.local_temp(str(home), overrides={"event_log_storage": event_log})
