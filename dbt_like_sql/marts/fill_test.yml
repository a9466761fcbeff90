description: >-
  How well trips are filled in. A fifth of each day's recorded blocks are hidden and filled in from the rest, and their
  sound trips are scored against the mean of their counted ons and offs. One row per month.
key: [month]
by_month: month
when_empty: The hiding test needs the `schedule` source.
columns:
  month: marts.monthly_ridership
  trips: [BIGINT, "Hidden trips that were scored: whole, not empty, and with ons and offs within 5 plus 10%."]
  mean_boardings: [DOUBLE, Their mean count.]
  mean_error: [DOUBLE, The mean absolute error of a trip's boardings.]
  factoring_mean_error: [DOUBLE, "The same for factoring up: the mean count of the route, direction, day type and hour."]
  total_error: [DOUBLE, "Their filled total over their counted total, less 1. It includes paxload's corrections to the counts."]
  factoring_total_error: [DOUBLE, The same for factoring up.]
  trip_coverage_90: [DOUBLE, The share of trips whose 90% interval held the count.]
  route_days: [BIGINT, Routes and days with a scored trip.]
  route_day_coverage_90: [DOUBLE, The share of those whose interval held the total of the scored trips.]
  contexts: [VARCHAR, "Which of `weather` and `poi` lowered the error and were used, joined by `+`."]
tests:
  - name: filling_is_unbiased
    description: The hidden trips' total is within 10% of their counts, where there are 200 or more.
    severity: warn
    query: >-
      select format('In {}, hidden trips were filled in {:+.0f}% off their raw counts. Unless corrections to the counts '
        || 'explain that (see marts.boardings_bridge), filled trips may be as far off.',
        strftime(month, '%B %Y'), 100 * total_error) as message
      from {{ ref('marts.fill_test') }} where trips >= 200 and abs(total_error) > 0.1
