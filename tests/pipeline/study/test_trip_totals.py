from tests.support import make, write_inputs


def project_with(root, totals):
    """Counters that see 12 riders on each of ten trips."""
    apc = "service_date,trip_id,stop_sequence,stop_id,vehicle_id,boardings,alightings\n" + "".join(
        f"2026-05-04,T{n},{stop},S{stop},V,{on},{off}\n"
        for n in range(10)
        for stop, (on, off) in enumerate([(7, 0), (5, 3), (0, 9)])
    )
    rows = "".join(f"2026-05-04,T{n},{total}\n" for n, total in enumerate(totals))
    return write_inputs(root, apc=apc, trip_counts="service_date,trip_id,boardings\n" + rows)


def test_each_trip_is_estimated_without_its_own_total(tmp_path):
    def estimates(totals):
        found, _ = make(project_with(tmp_path, totals), "marts.cv_trip_totals")
        return found.set_index(["method", "trip_id"]).boardings

    usual, changed = estimates([16] * 10), estimates([19] + [16] * 9)
    assert list(usual["raw_apc"]) == [12] * 10
    assert usual["smoother"].min() > 12.5
    assert changed["smoother", "T0"] == usual["smoother", "T0"]
    assert not changed["smoother"].equals(usual["smoother"])


def test_four_totals_are_too_few(tmp_path):
    assert make(project_with(tmp_path, [16] * 4), "marts.cv_trip_totals")[0].empty
