description: Wi-Fi or Bluetooth scans. One row per scan. Detections are reduced to counts; no device id is kept.
key: [vehicle_id, time]
by_day: time
when_empty: No `wifi` source was found. Add inputs/wifi.csv to give each load a second, independent witness.
columns:
  vehicle_id: raw.apc
  time: [TIMESTAMPTZ, When the scan was made.]
  devices: [DOUBLE, "Distinct devices in a scan, at any signal strength."]
  devices_90: [DOUBLE, Those at -90 dBm or stronger. NULL without signal strengths.]
  devices_80: [DOUBLE, Those at -80 dBm or stronger. NULL without signal strengths.]
  devices_75: [DOUBLE, Those at -75 dBm or stronger. NULL without signal strengths.]
  devices_70: [DOUBLE, Those at -70 dBm or stronger. NULL without signal strengths.]
  devices_65: [DOUBLE, Those at -65 dBm or stronger. NULL without signal strengths.]
  devices_60: [DOUBLE, Those at -60 dBm or stronger. NULL without signal strengths.]
  file: raw.apc
  line: raw.apc
  source_rows: raw.apc
