"""Where things are in a project folder. Light to import: `paxload sql` starts from here."""

from dataclasses import dataclass
from pathlib import Path

PROJECT_VARIABLE = "PAXLOAD_PROJECT"
DEMO_FOLDER = "paxload-demo"


@dataclass(frozen=True)
class Project:
    root: Path

    @property
    def settings_file(self) -> Path:
        return self.root / "paxload.toml"

    @property
    def inputs(self) -> Path:
        return self.root / "inputs"

    @property
    def warehouse(self) -> Path:
        return self.root / "output" / "paxload.duckdb"

    @property
    def report(self) -> Path:
        return self.root / "output" / "report.html"

    @property
    def state(self) -> Path:
        return self.root / ".paxload"

    @property
    def dagster_home(self) -> Path:
        return self.state / "dagster"
