from tests.support import make, write_inputs


def day(date, riders):
    """Trips whose riders all board at the first stop and leave at the second."""
    visits = (
        f"{date},t{trip},1,A,{count},0\n{date},t{trip},2,B,0,{count}\n" for trip, count in enumerate(riders)
    )
    return "service_date,trip_id,stop_sequence,stop_id,boardings,alightings\n" + "".join(visits)


def audit(root, **days):
    project = write_inputs(root, 'timezone = "UTC"\nmethod = "raw_apc"', **days)
    trips, outcomes = make(project, "marts.trip_audit")
    return outcomes["marts.stop_audit"].made, trips


def test_an_unusual_trip_stands_out_and_a_new_day_leaves_the_others_alone(tmp_path):
    _, before = audit(tmp_path, apc__1=day("2026-03-02", [10] * 30), apc__2=day("2026-03-03", [10] * 30))
    assert before["shocks"].sum() == 0
    made, after = audit(tmp_path, apc__3=day("2026-03-04", [10, 60]))
    assert made == ["2026-03-04"]
    assert after[:60].equals(before)
    assert after["shocks"][60:].tolist() == [0, 1]
    assert 24 < after["w1"].iloc[-1] < 26  # 50 riders out at one stop of two
