description: Weather readings in metric units. One row per reading.
key: [time]
by_day: time
when_empty: No `weather` source was found. Add inputs/weather.csv to test whether weather helps.
columns:
  time: [TIMESTAMPTZ, When the reading was taken.]
  temperature_c: [DOUBLE, "Air temperature, in degrees Celsius."]
  precipitation_mm: [DOUBLE, "Precipitation over the hour before the reading, in millimetres."]
  wind_kmh: [DOUBLE, "Wind speed, in kilometres an hour."]
  file: raw.apc
  line: raw.apc
  source_rows: raw.apc
