description: The estimator named by `method`, fitted on all ride checks and on recent trips. One row.
key: [model_id]
columns:
  model_id: marts.stop_loads
  method: marts.stop_loads
  model: [BLOB, The saved estimator.]
