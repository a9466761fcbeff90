description: How each vehicle's door counter behaved. One row per day and vehicle, on days with any count.
key: [service_date, vehicle_id]
by_day: service_date
when_empty: No trip has both a `vehicle_id` and counts in the `apc` source, so no counter can be judged.
columns:
  service_date: raw.apc
  vehicle_id: raw.apc
  trips: marts.ridership
  faulty_trips: [BIGINT, "Trips whose `counter_condition` is {{ vocabulary.in_words(vocabulary.FAULTS) }}."]
  {% for name in vocabulary.AILMENTS %}
  {{ name }}_trips: [BIGINT, "Trips on which the counter {{ vocabulary.CONDITIONS[name].label }}."]
  {% endfor %}
  apc_boardings: core.stop_events
  apc_alightings: core.stop_events
  boardings: [DOUBLE, Estimated boardings.]
  alightings: [DOUBLE, Estimated alightings.]
  imbalance: [DOUBLE, "Counted boardings less counted alightings, as a share of their mean."]
  boardings_bias: [DOUBLE, "Counted over estimated boardings, less 1, without dead and absent trips. -0.1 is 10% low."]
  alightings_bias: [DOUBLE, The same for alightings.]
