description: >-
  The agent-based audit's rates, from the published flows of the days that the month's production model learned
  from. One row per month.
key: [month]
by_month: month
columns:
  month: staging.production_model
  model: [BLOB, The stored rates.]
