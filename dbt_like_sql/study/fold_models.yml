description: >-
  Models fitted on the fold's training trips: perception with residual reweighting for each context, and the trip
  model behind `filter` and `smoother`. One row per seed, fold and model.
key: [seed, fold, name]
columns:
  seed: marts.cv_predictions
  fold: marts.cv_predictions
  name: [VARCHAR, "A context, or `trip_model`."]
  model: [BLOB, The stored model.]
