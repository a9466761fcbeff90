description: >-
  Cross-validation: the agent-based audit by fold, from `marts.cv_stop_audit`. One row per seed, fold and audited
  load. The `manual` rows show how often true loads leave the envelope.
key: [seed, fold, method]
columns:
  seed: marts.cv_predictions
  fold: marts.cv_predictions
  method: marts.cv_stop_audit
  visits: marts.trip_audit
  shocks: marts.trip_audit
  w1: [DOUBLE, "Each trip's mean 1-Wasserstein distance to the model, averaged over the fold, in riders."]
