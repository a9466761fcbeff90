description: >-
  The agent-based audit of the published loads: the range that riders boarding and alighting at the usual rates
  would give. One row per stop visit. Real demand varies more than the model allows, so a load outside
  that range need not be wrong.
key: [service_date, trip_id, stop_sequence]
by_day: service_date
columns:
  service_date: raw.apc
  trip_id: raw.apc
  stop_sequence: raw.apc
  envelope_mean: [DOUBLE, The mean load of the agent-based model.]
  envelope_low: [INTEGER, Its 5th percentile.]
  envelope_high: [INTEGER, Its 95th percentile.]
  is_shock: [BOOLEAN, "Whether the load, in whole riders, lies outside this 90% envelope."]
  w1: [DOUBLE, "The 1-Wasserstein distance between the load and the model's distribution, in riders."]
