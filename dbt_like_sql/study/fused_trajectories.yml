description: >-
  Every method's loads on the fold's held-out trips, with the closed loop's diagnostics. One row per seed, fold,
  method, context and visit.
key: [seed, fold, method, context, service_date, trip_id, stop_sequence]
columns:
  seed: marts.cv_predictions
  fold: marts.cv_predictions
  method: marts.cv_predictions
  context: marts.cv_predictions
  service_date: marts.cv_predictions
  trip_id: marts.cv_predictions
  stop_sequence: marts.cv_predictions
  load: marts.cv_predictions
  manual_load: marts.cv_predictions
  load_low: marts.cv_predictions
  load_high: marts.cv_predictions
  boardings: marts.cv_predictions
  alightings: marts.cv_predictions
  load_shadow: marts.cv_predictions
  load_phys: marts.cv_predictions
  anchor: marts.cv_predictions
  alpha: marts.cv_predictions
  e_phys: marts.cv_predictions
  shift: marts.cv_predictions
  basis: marts.cv_predictions
  capacity: core.stop_events
