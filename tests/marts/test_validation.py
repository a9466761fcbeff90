import pytest
from pytest import approx

MILE = 1609.344
NOT_ENOUGH = "not enough data"


def checks(count, manual=20, raw=20, estimated=20, name="t"):
    """Trips of one mile, on which every rider gets on at the first stop and off at the second."""
    rows = []
    for trip in range(count):
        first = {"service_date": "2026-04-13", "trip_id": f"{name}{trip}", "next_stop_m": MILE}
        second = first | {"next_stop_m": None}
        for side, riders in {"manual": manual, "raw": raw, "estimated": estimated}.items():
            nobody = None if riders is None else 0
            first |= {f"{side}_boardings": riders, f"{side}_alightings": nobody, f"{side}_load": riders}
            second |= {f"{side}_boardings": nobody, f"{side}_alightings": riders, f"{side}_load": nobody}
        rows += [first, second]
    return rows


@pytest.fixture
def validate(mart):
    def run(visits, fleet=("v",), **settings):
        trips = {"vehicle_id": list(fleet), "apc_boardings": 1, "checked": True}
        given = {"marts.validation_visits": visits, "marts.trips": trips}
        return {(r["test"], r["measure"]): r for r in mart("marts.validation", given, validation=settings)}

    return run


def results(row):
    return row["raw_result"], row["estimated_result"]


@pytest.mark.parametrize("measure", ["boardings", "passenger_miles"])
def test_ntd_passes_at_five_percent_and_fails_beyond(validate, measure):
    row = validate(checks(15, raw=18, estimated=21))["ntd", measure]
    assert (row["manual_total"], row["raw_total"], row["estimated_total"]) == (300, 270, 315)
    assert (row["raw_error"], row["estimated_error"]) == (-0.1, 0.05)
    assert (results(row), row["note"]) == (("fail", "pass"), None)


@pytest.mark.parametrize(("vehicles", "needed"), [(1, 15), (30, 15), (31, 16), (99, 50), (400, 50)])
def test_ntd_sample_grows_with_the_fleet(validate, vehicles, needed):
    row = validate(checks(needed - 1), fleet=map(str, range(vehicles)))["ntd", "boardings"]
    assert (row["trips_needed"], results(row)) == (needed, (NOT_ENOUGH, NOT_ENOUGH))
    assert row["note"] == f"Needs {needed} checked trips."


def test_a_fleet_of_unknown_size_needs_the_largest_sample(validate):
    assert "equipped_vehicles" in validate(checks(49), fleet=[None])["ntd", "boardings"]["note"]
    assert (
        validate(checks(20), fleet=[None], equipped_vehicles=40)["ntd", "boardings"]["raw_result"] == "pass"
    )


def test_the_sample_leaves_out_uncounted_trips_and_spot_checks(validate):
    spot_check = checks(1, name="spot") * 2
    spot_check[1:] = [visit | {"manual_boardings": None} for visit in spot_check[1:]]
    row = validate(checks(15) + checks(3, raw=None, name="uncounted") + spot_check)["ntd", "boardings"]
    assert (row["trips"], row["manual_total"], row["estimated_total"]) == (15, 300, 300)


@pytest.mark.parametrize(
    ("missing", "expected", "note"),
    [("raw", (NOT_ENOUGH, "pass"), "no automatic counts"), ("estimated", ("pass", NOT_ENOUGH), "study")],
)
def test_one_side_is_judged_when_the_other_is_missing(validate, missing, expected, note):
    row = validate(checks(15, **{missing: None}))["ntd", "boardings"]
    assert results(row) == expected
    assert note in row["note"]


def test_passenger_miles_need_distances(validate):
    row = validate([visit | {"next_stop_m": None} for visit in checks(15)])["ntd", "passenger_miles"]
    assert (results(row), row["note"]) == (
        (NOT_ENOUGH, NOT_ENOUGH),
        "No checked trip has both loads and distances.",
    )


def test_equivalence_interval(validate):
    # 100 visits with a mean of 10 riders. Four errors of one rider give sd(D) = sqrt(4 / 99) / 10.
    visits = (
        checks(46)
        + checks(2, raw=21, estimated=24, name="over")
        + checks(2, raw=19, estimated=16, name="under")
    )
    row = validate(visits)["equivalence", "alightings"]
    assert (row["raw_error"], row["raw_margin"]) == approx((0, 1.96 * (4 / 99) ** 0.5 / 10 / 10))
    # Errors four times as large leave an interval of 1.6%, which neither shows nor rules out equivalence.
    assert row["estimated_margin"] == approx(4 * row["raw_margin"])
    assert results(row) == ("pass", NOT_ENOUGH)
    assert "interval" in row["note"]


def test_equivalence_fails_only_on_a_clear_bias_and_never_passes_on_a_handful(validate):
    assert results(validate(checks(50, raw=18))["equivalence", "boardings"]) == ("fail", "pass")
    assert results(validate(checks(14, raw=18))["equivalence", "boardings"]) == (NOT_ENOUGH, NOT_ENOUGH)


def test_estimates_are_held_out_and_raw_loads_are_running_sums(mart):
    key = {"service_date": "2026-04-13", "trip_id": "t"}
    visits = key | {"stop_sequence": [1, 2, 3, 4]}
    predictions = [
        key | {"stop_sequence": 1, "method": method, "context": context, "load": load, "boardings": load}
        for method, context, load in [
            ("smoother", "base", 6),
            ("smoother", "base", 8),
            ("smoother", "weather", 50),
            ("balanced", "base", 50),
        ]
    ]
    counts = {
        "apc_boardings": [4, 1, 0, 0],
        "apc_alightings": [0, 2, 5, 0],
        "vendor_load": [None, None, None, 2],
    }
    given = {
        "marts.trips": [key | {"checked": True}],
        "core.stop_events": visits | counts | {"manual_load": 5},
        "marts.stop_loads": visits | {"load": 5},
        "marts.cv_predictions": predictions,
    }
    rows = mart("marts.validation_visits", given)
    assert [row["raw_load"] for row in rows] == [4, 3, 0, 2]
    assert [row["estimated_load"] for row in rows] == [7, None, None, None]


def test_no_ride_checks_gives_no_rows(mart):
    given = {"marts.trips": [{"vehicle_id": "v", "checked": False}]}
    assert mart("marts.validation", given) == []
