description: >-
  Cross-validation: held-out trips of seed 42 that fixed rules pick out, with `rule_fusion`'s workings. One row per
  rule, rank and visit. Failure cases: `worst_rmse`, `largest_residual`, `most_gated` (three trips each).
  Mechanisms: `spike_corrected`, `anchors_kept_and_gated`, `audit_shocks` (one each). A rule that no trip meets
  has no rows.
key: [rule, rank, stop_sequence]
when_empty: No held-out trip meets any of the rules.
columns:
  rule: [VARCHAR, The rule that picked the trip.]
  rank: [INTEGER, "The trip's place under the rule, from 1."]
  score: [DOUBLE, "What the rule ranks by. In turn: RMSE; sum of `e_phys`; gated anchors; the largest error in one
    stop's counts; the fewer of kept and gated anchors; the largest distance outside the envelope."]
  fold: marts.cv_predictions
  service_date: raw.apc
  trip_id: raw.apc
  stop_sequence: raw.apc
  stop_id: raw.apc
  route_id: raw.apc
  manual_load: core.stop_events
  raw_load: [DOUBLE, The running sum of the raw counts. NULL without counts.]
  load_phys: marts.cv_predictions
  load: [DOUBLE, The load from `rule_fusion`.]
  smoother_load: [DOUBLE, The load from `smoother`.]
  anchor: marts.cv_predictions
  alpha: marts.cv_predictions
  is_gated: [BOOLEAN, Whether there was an anchor and it got less than a tenth of the weight.]
  e_phys: marts.cv_predictions
  envelope_mean: marts.stop_audit
  envelope_low: marts.stop_audit
  envelope_high: marts.stop_audit
  is_shock: marts.stop_audit
