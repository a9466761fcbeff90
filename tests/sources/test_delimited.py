"""Files as people save them give the same rows as a clean one."""

import csv
import gzip
import io
import unicodedata

import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from paxload_assets.errors import InputError
from paxload_assets.sources.files import delimited

HEADER = "service_date,trip_id,stop_sequence,stop_id,time,boardings,alightings,distance_m"
ROWS = [
    "2026-03-14,007,1,Gare Côté,2026-03-14 08:00:00,12,0,0",
    "2026-03-14,007,2,NA,2026-03-14 08:05:30,3,1,1250.5",
    "2026-03-14,007,3,-4,2026-03-14 13:09:00,,14,",
]
CLEAN = "\n".join([HEADER, *ROWS, ""])
SEMICOLONS = CLEAN.replace(",", ";")


def lines(*parts):
    return "\n".join(parts) + "\n"


def test_a_clean_file(read):
    result = read("apc", CLEAN)
    assert result.columns(
        "trip_id", "stop_sequence", "stop_id", "boardings", "alightings", "distance_m", "line"
    ) == [
        ("007", 1, "Gare Côté", 12, 0, 0, 2),
        ("007", 2, "NA", 3, 1, 1250.5, 3),
        ("007", 3, "-4", None, 14, None, 4),
    ]
    assert result.times("UTC") == ["2026-03-14 12:00:00", "2026-03-14 12:05:30", "2026-03-14 17:09:00"]
    assert result.column("file") == ["inputs/apc.csv"] * 3
    assert result.problems == []


SAVED = {
    "bom": CLEAN.encode("utf-8-sig"),
    "utf-16": CLEAN.replace(",", "\t").encode("utf-16"),
    "utf-16 unmarked": CLEAN.encode("utf-16-be"),
    "windows-1252": CLEAN.encode("cp1252"),
    "one stray byte": CLEAN.encode().replace("é".encode(), b"\xe9"),
    "decomposed accents": unicodedata.normalize("NFD", CLEAN),
    "crlf": CLEAN.replace("\n", "\r\n").encode(),
    "cr": CLEAN.replace("\n", "\r").encode(),
    "no last line end": CLEAN.rstrip(),
    "ctrl-z": CLEAN + "\x1a",
    "gzip": gzip.compress(CLEAN.encode()),
    "pipes": CLEAN.replace(",", "|"),
    "decimal comma": SEMICOLONS.replace("1250.5", "1.250,5"),
    "thousands comma": CLEAN.replace("1250.5", '"1,250.5"'),
    "sep line": "sep=;\n" + SEMICOLONS,
    "quoted": lines(*('"' + line.replace(",", '", "') + '"' for line in [HEADER, *ROWS])),
    "title": 'Counts, by stop\nExported:,"14 March"\n\n' + CLEAN,
    "header in words": lines(HEADER.upper().replace("_", " ").replace(",", " , "), *ROWS),
    "header over two lines": lines(HEADER.replace("stop_id", '"stop\nid"'), *ROWS),
    "units row": lines(HEADER, ",,,,,,,m", *ROWS),
    "blank rows": lines(HEADER, "", ROWS[0], ",,,,,,,", "  ", *ROWS[1:], ""),
    "total": CLEAN + "Total,,,,,15,15,\n",
    "trip total": CLEAN + "2026-03-14,007,,Trip total,,15,15,\n",
    "footer": CLEAN + "(3 rows affected)\n",
    "two exports joined": lines(HEADER, ROWS[0], "\ufeff" + HEADER, *ROWS[1:]),
    "trailing separator": lines(HEADER, *(row + "," for row in ROWS)),
    "floats": CLEAN.replace(",12,", ",12.0,").replace(",2,", ",2.0,").replace(",-4,", ",-4.0,"),
    "excel's guard for zeros": CLEAN.replace("007", '="007"'),
    "unit in the cell": CLEAN.replace("1250.5", "1250.5 m"),
    "blank as n/a": CLEAN.replace(",,14", ",N/A,14"),
}


@pytest.mark.parametrize("name", SAVED)
def test_a_file_saved_another_way_gives_the_same_rows(read, name):
    result = read("apc", SAVED[name])
    assert result.values == read("apc", CLEAN).values
    assert {kind for _, kind in result.listed} <= {"skipped"}


@pytest.mark.parametrize("block", [1, 90, 8_000_000])
def test_lines_stay_true_past_titles_blanks_and_cells_with_line_breaks(read, monkeypatch, block):
    monkeypatch.setattr(delimited, "BLOCK_CHARACTERS", block)
    text = lines(
        "Title", "", HEADER, ROWS[0].replace("Gare Côté", '"Gare\nCôté"'), "", ROWS[1] + ",9", ROWS[2]
    )
    result = read("apc", text)
    assert result.columns("line", "stop_id") == [(4, "Gare\nCôté"), (8, "-4")]
    assert result.listed == [(7, "bad")]
    assert "9 fields and the header has 8" in result.said


def test_stray_quotes_cost_their_own_rows_only(read):
    result = read(
        "apc", lines(HEADER, ROWS[0].replace("Gare", '"Gare'), ROWS[1], ROWS[2].replace("-4", '-4"'))
    )
    assert result.columns("line", "stop_id") == [(3, "NA"), (4, '-4"')]
    assert result.listed == [(2, "bad")]


def test_a_short_row_is_padded_unless_it_is_shifted_or_the_file_was_cut(read):
    result = read("apc", "\n".join([HEADER, ROWS[2].rstrip(","), ROWS[1].replace("NA,", ""), ROWS[0][:-5]]))
    assert result.columns("line", "alightings") == [(2, 14)]
    assert result.listed == [(2, "repaired"), (3, "bad"), (4, "bad")]


def test_another_script_needs_its_encoding_named(read):
    saved = CLEAN.replace("Gare Côté", "奈良先端科学").encode("cp932")
    with pytest.raises(InputError, match=r"line 2: .*encoding under \[sources.apc\]"):
        read("apc", saved)
    assert read("apc", saved, 'encoding = "cp932"').column("stop_id")[0] == "奈良先端科学"


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b"", "is empty"),
        (gzip.compress(CLEAN.encode())[:-20], "damaged or cut short"),
        (b"\xd0\xcf\x11\xe0" + bytes(600), "Excel workbook"),
        (bytes(range(256)), "not a text file"),
        (CLEAN.encode() + b"x" * 1_100_000, "line 5: longer than the limit"),
        (lines(HEADER + ",boardings", ROWS[0] + ",5"), "columns 6 and 9 could both be boardings"),
    ],
    ids=lambda value: value if isinstance(value, str) and len(value) < 50 else "",
)
def test_a_file_that_cannot_be_read_says_why(read, content, message):
    with pytest.raises(InputError, match=message):
        read("apc", content)


def test_a_header_alone_is_an_empty_source(read):
    result = read("apc", HEADER)
    assert result.rows == []
    assert "no rows" in result.said


@pytest.mark.parametrize(
    ("other", "options", "metres"),
    [("12,5", "", 1.25), ("12.5", "", 1250), ("7", 'decimal = ","', 1.25), ("7", 'decimal = "."', 1250)],
)
def test_the_rest_of_a_column_or_a_setting_settles_a_number_in_doubt(read, other, options, metres):
    text = SEMICOLONS.replace("1250.5", "1,250").replace(";14;", f";14;{other}")
    assert read("apc", text, options).column("distance_m")[1] == metres


@pytest.mark.parametrize("number", ["1,250", "1.250"])
def test_a_number_in_doubt_names_the_setting(read, number):
    with pytest.raises(InputError, match=r"line 3, column distance_m: .* Set decimal"):
        read("apc", SEMICOLONS.replace("1250.5", number))


names = st.text("ab ,;\"'é\n|", min_size=1, max_size=8).map(lambda name: f"x{name}x")


@settings(suppress_health_check=[HealthCheck.function_scoped_fixture])
@given(st.lists(names, min_size=1, max_size=5), st.sampled_from(",;\t"), st.sampled_from([csv.QUOTE_ALL, 0]))
def test_any_names_survive_a_csv_writer(read, names, delimiter, quoting):
    text = io.StringIO()
    writer = csv.writer(text, delimiter=delimiter, quoting=quoting)
    writer.writerows(
        [("stop_id", "stop_name", "stop_lat", "stop_lon"), *((i, n, 1, 2) for i, n in enumerate(names))]
    )
    assert read("stops", text.getvalue().encode()).column("stop_name") == names


@settings(suppress_health_check=[HealthCheck.function_scoped_fixture])
@given(
    st.lists(
        st.tuples(st.integers(len(HEADER) + 1, len(CLEAN)), st.text(',"\n\r-.:0 9x\x00', max_size=3)),
        max_size=5,
    )
)
def test_damage_never_crashes_and_every_row_is_accounted_for(read, edits):
    text = CLEAN
    for at, insert in edits:
        text = text[:at] + insert + text[at + 1 :]
    try:
        result = read("apc", text.encode())
    except InputError as error:
        assert "inputs/apc.csv" in str(error)
    else:
        assert len(result.rows) + len(result.listed) >= len(ROWS) - len(edits)
