"""Tests in this folder run paxload in real processes."""

import shutil

import pytest

from paxload_assets.project import Project
from paxload_assets.simulate import write_project
from tests.support import QUICK_STUDY, paxload


class Agency:
    """A small simulated agency whose exports can be put at any number of days."""

    def __init__(self, root, **sources):
        self.project, self.sources = Project(root), sources

    def export(self, days, checks_per_day=0):
        shutil.rmtree(self.project.inputs, ignore_errors=True)
        write_project(self.project.root, days=days, routes=1, checks_per_day=checks_per_day, **self.sources)
        self.add_settings(QUICK_STUDY)
        return self

    def add_settings(self, text):
        with self.project.settings_file.open("a", encoding="utf-8") as file:
            file.write(f"\n{text}\n")

    def build(self, *flags, **options):
        return paxload("build", "--project", self.project.root, *flags, **options)


@pytest.fixture
def agency(tmp_path):
    return Agency(tmp_path / "agency")
