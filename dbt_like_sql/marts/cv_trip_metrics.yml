description: >-
  Cross-validation: each method's errors on each held-out trip. One row per seed, method, context and trip.
  Errors are taken over the visits that have a ride-checked load.
key: [seed, fold, method, context, service_date, trip_id]
columns:
  seed: marts.cv_predictions
  fold: marts.cv_predictions
  method: marts.stop_loads
  context: marts.cv_predictions
  service_date: raw.apc
  trip_id: raw.apc
  apc_inconsistency: [DOUBLE, "The share of stops where the raw counts break the physics. NULL without counts."]
  apc_bad_threshold: [DOUBLE, "The `study.apc_bad_quantile` of that share over the fold's checked training trips."]
  is_apc_bad: [BOOLEAN, Whether the trip's share is above the threshold.]
  rmse: [DOUBLE, "Root mean square error of the load, in riders."]
  mae: [DOUBLE, "Mean absolute error of the load, in riders."]
  trip_end_ae: [DOUBLE, "Absolute error at the last checked stop, in riders."]
  shadow_infeasible_pct: [DOUBLE, Percent of stops where `load_shadow` is below zero or above capacity.]
  e_phys_pct: [DOUBLE, "Percent of stops with a physics residual; 0 for a method with no projection."]
  shift_pct: [DOUBLE, "100 if the trip was shifted, else 0."]
  coverage_90: [DOUBLE, "The share of checked loads inside the 90% interval, 0 to 1. NULL without an interval."]
  interval_width: [DOUBLE, "The mean width of that interval, in riders."]
