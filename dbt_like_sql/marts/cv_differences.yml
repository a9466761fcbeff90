description: >-
  Cross-validation: how much larger each method's error is than that of the published method, on the same trips,
  with a 95% confidence interval from resampling trips. One row per subset, method, context and error metric.
key: [subset, method, context, metric]
columns:
  subset: [VARCHAR, "`all` held-out trips, or `apc_bad`: each trip under the seeds where it was APC-bad."]
  method: marts.stop_loads
  context: marts.cv_predictions
  metric: [VARCHAR, "`rmse`, `mae` or `trip_end_ae`."]
  reference_method: [VARCHAR, "Compared with, in the `base` context: the `method` setting; for an ablation, itself."]
  difference: [DOUBLE, "The mean over trips of this error minus the reference's, in riders. Positive is worse."]
  difference_low: [DOUBLE, Lower end of the 95% confidence interval. NULL with fewer than five trips.]
  difference_high: [DOUBLE, Upper end of the 95% confidence interval. NULL with fewer than five trips.]
  trips: [INTEGER, The trips that both methods estimated.]
tests:
  - name: beats_balancing
    description: On the same held-out trips, the published method's RMSE is no higher than that of plain balancing.
    severity: warn
    query: >-
      select format('On held-out ride checks, {} is worse than plain balancing, by {:.2f} riders of RMSE over {} trips. '
        || 'See marts.cv_summary before you choose `method`.', reference_method, -difference, trips) as message
      from {{ ref('marts.cv_differences') }}
      where subset = 'all' and context = 'base' and metric = 'rmse' and method = 'balanced' and difference < -0.005
