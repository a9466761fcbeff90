description: Points of interest. One row per place; an area stands at a point inside it.
key: [lat, lon, category]
when_empty: No `poi` source was found. Add inputs/poi.geojson to label stops by the land use around them.
columns:
  lat: [DOUBLE, "Latitude, WGS 84."]
  lon: [DOUBLE, "Longitude, WGS 84."]
  category: [VARCHAR, The kind of place.]
  file: raw.apc
  line: raw.apc
  source_rows: raw.apc
