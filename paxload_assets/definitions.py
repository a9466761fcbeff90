"""What workspace.yaml and `paxload ui` load."""

import os
from pathlib import Path

from paxload_assets.assets.graph import project_definitions
from paxload_assets.project import DEMO_FOLDER, PROJECT_VARIABLE, Project
from paxload_assets.settings.load import load_settings
from paxload_assets.settings.project import Settings


def _project() -> Project:
    """The project that is named, else the one in the current folder, else the demo's."""
    if named := os.environ.get(PROJECT_VARIABLE):
        return Project(Path(named).resolve())
    here = Project(Path.cwd())
    return here if here.settings_file.exists() else Project(Path.cwd() / DEMO_FOLDER)


_PROJECT = _project()
# Without a project the graph can still be browsed, and a run says what is missing.
_SETTINGS = (
    load_settings(_PROJECT.settings_file) if _PROJECT.settings_file.exists() else Settings(timezone="UTC")
)

defs = project_definitions(_PROJECT, _SETTINGS)
