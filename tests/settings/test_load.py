import pytest

from paxload_assets.errors import InputError
from paxload_assets.settings.load import load_settings


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ('timezone = "UTC"\ncapacty = 60', "line 2: unknown setting `capacty`. Did you mean `capacity`?"),
        (
            'timezone = "UTC"\n\n[nightly]\ncapacity = 60',
            "line 4: unknown setting `nightly.capacity`. Did you mean `capacity`?",
        ),
        (
            'timezone = "UTC"\n[sources.apcs]\npath = "x"',
            "line 2: unknown setting `sources.apcs`. Did you mean `sources.apc`?",
        ),
        ("capacity = 60", "`timezone` is required"),
        (
            'timezone = "America/Chicgo"',
            'line 1: `timezone`: "America/Chicgo" is not a time zone; use a name such as "America/Chicago"',
        ),
        ('timezone = "UTC"\ncapacity = 0', "line 2: `capacity` is 0"),
        ('timezone = "UTC"\nmethod = "magic"', "line 2: `method` is 'magic'"),
        ('timezone = "UTC"\nformat_version = 2', "line 2: `format_version` is 2"),
        ("timezone = UTC", "line 1, column 12"),
    ],
)
def test_a_wrong_setting_is_named_with_its_line(tmp_path, text, message):
    (tmp_path / "paxload.toml").write_text(text)
    with pytest.raises(InputError) as raised:
        load_settings(tmp_path / "paxload.toml")
    assert message in str(raised.value)
    assert "paxload.toml" in str(raised.value)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_settings_saved_by_a_windows_editor_load(tmp_path, encoding):
    (tmp_path / "paxload.toml").write_bytes('timezone = "UTC"\r\nname = "Zürich"\r\n'.encode(encoding))
    assert load_settings(tmp_path / "paxload.toml").name == "Zürich"
