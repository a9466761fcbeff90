description: >-
  Cross-validation: how often the 90% interval holds the ride-checked load, overall and in groups of visits.
  One row per method with intervals, grouping and group.
key: [method, grouped_by, group_order]
columns:
  method: marts.stop_loads
  grouped_by: [VARCHAR, "`all`, `load` (the estimate, in riders), `basis` or `trip_part`."]
  group_order: [INTEGER, The place of the group within its grouping.]
  group_name: [VARCHAR, "The group, such as `10 to 20` or `first third`."]
  visits: [INTEGER, The distinct checked visits in the group. Each counts once for every seed in the shares.]
  coverage_90: [DOUBLE, "The share of checked loads inside the interval, 0 to 1."]
  share_below: [DOUBLE, The share of checked loads below the interval.]
  share_above: [DOUBLE, The share of checked loads above the interval.]
  interval_width: marts.cv_trip_metrics
