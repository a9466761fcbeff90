description: >-
  Errors and diagnostics on the fold's held-out trips. One row per seed, fold, method, context and trip.
key: [seed, fold, method, context, service_date, trip_id]
columns:
  seed: marts.cv_trip_metrics
  fold: marts.cv_trip_metrics
  method: marts.cv_trip_metrics
  context: marts.cv_trip_metrics
  service_date: marts.cv_trip_metrics
  trip_id: marts.cv_trip_metrics
  apc_inconsistency: marts.cv_trip_metrics
  apc_bad_threshold: marts.cv_trip_metrics
  is_apc_bad: marts.cv_trip_metrics
  rmse: marts.cv_trip_metrics
  mae: marts.cv_trip_metrics
  trip_end_ae: marts.cv_trip_metrics
  shadow_infeasible_pct: marts.cv_trip_metrics
  e_phys_pct: marts.cv_trip_metrics
  shift_pct: marts.cv_trip_metrics
  coverage_90: marts.cv_trip_metrics
  interval_width: marts.cv_trip_metrics
