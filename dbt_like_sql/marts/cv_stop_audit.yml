description: >-
  Cross-validation: the agent-based audit of held-out trips, with rates from the fold's training trips.
  One row per seed, audited load and held-out visit.
key: [seed, fold, method, service_date, trip_id, stop_sequence]
columns:
  seed: marts.cv_predictions
  fold: marts.cv_predictions
  method: [VARCHAR, "Whose load is audited: `rule_fusion`, `smoother`, or `manual` for the ride check itself."]
  service_date: raw.apc
  trip_id: raw.apc
  stop_sequence: raw.apc
  load: [DOUBLE, The audited load.]
  envelope_mean: marts.stop_audit
  envelope_low: marts.stop_audit
  envelope_high: marts.stop_audit
  is_shock: marts.stop_audit
  w1: marts.stop_audit
