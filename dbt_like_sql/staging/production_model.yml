description: >-
  The estimator named by `method`, fitted for each calendar month on that month's trips and on ride checks. One row
  per month.
key: [month]
by_month: month
columns:
  month: [DATE, The first day of the month.]
  model_id: marts.stop_loads
  method: marts.stop_loads
  model: [BLOB, The saved estimator.]
