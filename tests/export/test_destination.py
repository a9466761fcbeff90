from pathlib import Path

import pytest

from paxload_assets.errors import InputError, PaxloadError
from paxload_assets.export import export
from paxload_assets.export.destination import drafting


@pytest.fixture
def warehouse(warehouse_of):
    return warehouse_of()


@pytest.fixture
def folder(tmp_path):
    (tmp_path / "Zoë's [exports]").mkdir()
    return tmp_path / "Zoë's [exports]"


def contents(folder):
    return {path.name: path.is_file() and path.read_text(encoding="utf-8") for path in folder.iterdir()}


def test_a_file_is_replaced_only_by_force(warehouse, folder):
    (folder / "loads.csv").write_text("mine")
    with pytest.raises(InputError, match="--force"):
        export(warehouse, "csv", folder / "loads.csv")
    assert contents(folder) == {"loads.csv": "mine"}
    export(warehouse, "csv", folder / "loads.csv", force=True)
    assert contents(folder)["loads.csv"].startswith("service_date,")


def test_a_feed_leaves_the_folders_other_files_alone(warehouse, folder):
    (folder / "stops.txt").write_text("mine")
    export(warehouse, "gtfs-ride", folder)
    with pytest.raises(InputError, match="already exists"):
        export(warehouse, "gtfs-ride", folder)
    export(warehouse, "gtfs-ride", folder, force=True)
    assert contents(folder).keys() == {"stops.txt", "board_alight.txt", "ride_feed_info.txt"}
    assert contents(folder)["stops.txt"] == "mine"


@pytest.mark.parametrize("name", ["output/paxload.duckdb", "paxload.toml", "inputs/apc.csv"])
def test_force_does_not_reach_the_projects_own_files(warehouse, name):
    with pytest.raises(InputError, match="belongs to the project"):
        export(warehouse, "csv", warehouse.parent.parent / name, force=True)


def test_files_and_folders_are_not_swapped_for_each_other(warehouse, folder):
    (folder / "notes").write_text("mine")
    with pytest.raises(InputError, match="is a folder"):
        export(warehouse, "csv", folder, force=True)
    with pytest.raises(InputError, match="is a file"):
        export(warehouse, "tides", folder / "notes", force=True)


def test_an_interrupted_export_leaves_the_old_file_and_nothing_else(warehouse, folder):
    (folder / "loads.csv").write_text("mine")
    with pytest.raises(KeyboardInterrupt), drafting(folder / "loads.csv", (), warehouse, force=True) as draft:
        draft.write_text("half")
        raise KeyboardInterrupt
    assert contents(folder) == {"loads.csv": "mine"}


def test_a_file_that_appears_meanwhile_is_kept(warehouse, folder):
    with pytest.raises(InputError), drafting(folder / "loads.csv", (), warehouse, force=False) as draft:
        draft.write_text("export")
        (folder / "loads.csv").write_text("mine")
    assert contents(folder) == {"loads.csv": "mine"}


def test_one_locked_file_leaves_the_whole_old_feed(warehouse, folder, monkeypatch):
    old = {"stop_visits.csv": "old", "trips_performed.csv": "old", "vehicles.csv": "old"}
    for name, text in old.items():
        (folder / name).write_text(text)
    replace = Path.replace

    def replace_as_on_windows(source, target):
        if source == folder / "vehicles.csv":
            raise PermissionError(13, "The file is in use")
        return replace(source, target)

    monkeypatch.setattr(Path, "replace", replace_as_on_windows)
    with pytest.raises(PaxloadError, match="in use"):
        export(warehouse, "tides", folder, force=True)
    assert contents(folder) == old
