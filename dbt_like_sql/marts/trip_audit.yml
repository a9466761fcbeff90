description: The agent-based audit of the published loads, from `marts.stop_audit`. One row per trip.
key: [service_date, trip_id]
by_day: service_date
columns:
  service_date: raw.apc
  trip_id: raw.apc
  visits: [INTEGER, Stop visits audited.]
  shocks: [INTEGER, Those whose load lies outside the 90% envelope.]
  w1: [DOUBLE, "The mean over those visits of the 1-Wasserstein distance to the model, in riders."]
