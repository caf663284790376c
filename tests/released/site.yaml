# An invented farm: two turbines, two houses, a mast and a microphone.
format: 1
name: meadow
label: Meadow
timezone: Europe/Berlin
crs: EPSG:25832

rules:
  standard: ta_laerm
  uncertainty: {sigma_prog: 1.0, sigma_r: 0.5}
  corrections: {use: raise_only}

control: {operation: enforce, cycle_s: 60, stale_after_s: 120, switch_s: 60, watchdog_s: 180, idle_kw: 0}

turbine_types:
  mill:
    rotor_diameter_m: 100
    stop_code: 9
    wind_ms: [3, 7, 10, 13]
    modes:
      - {name: open, code: 0, lwa_db: [90, 99, 105, 105], power_kw: [0, 900, 2400, 3000]}
      - {name: soft, code: 1, lwa_db: [90, 99, 102, 102], power_kw: [0, 900, 2100, 2500]}
      - {name: hush, code: 2, lwa_db: [90, 97, 97, 97], power_kw: [0, 800, 1200, 1300]}

connections:
  park: {protocol: modbus_tcp, host: 127.0.0.1, port: 15020}

signal_maps:
  turbine:
    signals:
      power_kw: {table: input, address: 0, type: int32, scale: 0.1}
      wind_ms: {table: input, address: 2, scale: 0.01, invalid: [65535]}
      yaw_deg: {table: input, address: 3, scale: 0.1, invalid: [65535]}
      active_mode: {table: input, address: 4}
      rotor_rpm: {table: input, address: 5, scale: 0.01}
      external_stop: {table: input, address: 6, bit: 0}
      mode_command: {table: holding, address: 0}
      heartbeat: {table: holding, address: 1}
  mast:
    signals:
      wind_low_ms: {table: input, address: 0, scale: 0.01}
      wind_high_ms: {table: input, address: 1, scale: 0.01}
  meter:
    signals:
      laeq_db: {table: input, address: 0, type: float32}

turbines:
  - name: T1
    type: mill
    x: 500000
    y: 5800000
    hub_height_m: 100
    fallback_mode: hush
    link: {connection: park, map: turbine, unit: 1}
  - name: T2
    type: mill
    x: 500400
    y: 5800000
    hub_height_m: 100
    fallback_mode: hush
    loudest_night_mode: soft
    link: {connection: park, map: turbine, unit: 2}

receivers:
  - {name: north, label: Mühle, x: 500000, y: 5800600, height_m: 5, area: general_residential}
  - {name: east, x: 501000, y: 5800000, height_m: 5, area: general_residential}

masts:
  - {name: M, low_m: 40, high_m: 80, link: {connection: park, map: mast, unit: 10}}

microphones:
  - {name: garden, receiver: north, link: {connection: park, map: meter, unit: 20}}

http: {host: 127.0.0.1, port: 0, token: {env: QUIETWIND_TOKEN}}
journal: {min_free_mb: 0}
