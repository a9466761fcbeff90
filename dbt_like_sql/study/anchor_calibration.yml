description: >-
  The ratio that turns a device count into a load, fitted on the fold's training trips. One row per seed, fold and
  hour. Empty where no scan met a ride check.
key: [seed, fold, hour]
columns:
  seed: marts.cv_predictions
  fold: marts.cv_predictions
  hour: [INTEGER, "The local hour, 0 to 23; 24 holds the overall ratio, for visits with no time."]
  riders_per_device: [DOUBLE, rho.]
  rssi_floor: [INTEGER, "The weakest signal counted, in dBm. NULL counts every device."]
