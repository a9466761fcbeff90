from paxload_assets.evaluation.cases import pick_cases
from tests.visits import NAN, visits


def test_each_rule_picks_its_trips():
    cases = pick_cases(
        visits(
            trip_id=[*"aabbcc"],
            manual_load=[5, 5, 5, 5, 5, 5],
            apc_boardings=[5, 30, 5, 50, 5, 0],
            apc_alightings=0,
            manual_boardings=[5, 0] * 3,
            manual_alightings=0,
            raw_load=[5, 35, 5, 55, 5, 5],
            load=[6, 6, 65, 65, 5, 5],
            e_phys=[0, 0, 0, 0, 1, 2],
            anchor=[9, 9, 9, 9, NAN, NAN],
            alpha=[0.6, 0.95, 0.99, 0.99, 1, 1],
            envelope_low=2,
            envelope_high=10,
            is_shock=[False, False, True, True, False, False],
        )
    )
    assert cases[["rule", "rank", "trip_id", "score"]].drop_duplicates().to_numpy().tolist() == [
        ["worst_rmse", 1, "b", 60],
        ["worst_rmse", 2, "a", 1],
        ["largest_residual", 1, "c", 3],
        ["most_gated", 1, "b", 2],
        ["most_gated", 2, "a", 1],
        ["spike_corrected", 1, "a", 30],  # b's spike is larger, but its estimate is no better than the counts
        ["anchors_kept_and_gated", 1, "a", 1],
        ["audit_shocks", 1, "b", 55],
    ]
