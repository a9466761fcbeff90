description: >-
  Cross-validation: the result tables. Each metric is taken per trip, averaged within the fold, and summarised
  over folds. One row per subset, method, context and metric.
key: [subset, method, context, metric]
columns:
  subset: [VARCHAR, "`all` held-out trips, or `apc_bad`: those whose raw counts most often break the physics."]
  method: marts.stop_loads
  context: marts.cv_predictions
  metric: [VARCHAR, "A column of `marts.cv_trip_metrics`, from `rmse` to `interval_width`."]
  mean: [DOUBLE, The mean over folds.]
  std: [DOUBLE, "The standard deviation over folds (ddof = 1). Folds share trips: see `marts.cv_differences`."]
  folds: [INTEGER, "The folds behind the figure. For `apc_bad`, only those with at least three such trips."]
  trips: [INTEGER, The distinct trips behind the figure.]
