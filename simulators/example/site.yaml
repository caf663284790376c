# An invented farm: five 3.4 MW turbines on a heath, with five houses around it.
# No place, turbine or figure in this file is real.
format: 1
name: lark-heath
label: Lark Heath
timezone: Europe/Berlin
crs: EPSG:25832

rules:
  standard: ta_laerm
  propagation: interim
  uncertainty: {sigma_prog: 1.0, sigma_r: 0.5}
  corrections: {use: none}

control:
  operation: enforce
  cycle_s: 5
  stale_after_s: 30
  switch_s: 30
  watchdog_s: 60

turbine_types:
  example-3400:
    rotor_diameter_m: 120
    stop_code: 99
    wind_ms: [3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 25]
    modes:
      - name: full
        code: 0
        lwa_db: [91, 92, 94.5, 98, 101.3, 103.9, 105.2, 105.5, 105.5, 105.5, 105.5, 105.5]
        power_kw: [0, 160, 370, 670, 1080, 1610, 2230, 2810, 3200, 3370, 3400, 3400]
      - name: nro104
        code: 1
        lwa_db: [91, 92, 94.5, 98, 101.3, 103.6, 104, 104, 104, 104, 104, 104]
        power_kw: [0, 160, 370, 670, 1080, 1600, 2170, 2670, 3000, 3160, 3200, 3200]
      - name: nro102
        code: 2
        lwa_db: [91, 92, 94.5, 98, 101.1, 102, 102, 102, 102, 102, 102, 102]
        power_kw: [0, 160, 370, 670, 1075, 1560, 2040, 2440, 2700, 2820, 2850, 2850]
      - name: nro100
        code: 3
        lwa_db: [91, 92, 94.5, 98, 100, 100, 100, 100, 100, 100, 100, 100]
        power_kw: [0, 160, 370, 670, 1050, 1470, 1850, 2140, 2320, 2390, 2400, 2400]
      - name: nro98
        code: 4
        lwa_db: [91, 92, 94.5, 97.5, 98, 98, 98, 98, 98, 98, 98, 98]
        power_kw: [0, 160, 370, 660, 990, 1310, 1570, 1740, 1830, 1850, 1850, 1850]
      - name: nro96
        code: 5
        lwa_db: [91, 92, 94.5, 96, 96, 96, 96, 96, 96, 96, 96, 96]
        power_kw: [0, 160, 370, 630, 880, 1080, 1210, 1280, 1300, 1300, 1300, 1300]

connections:
  park: {protocol: modbus_tcp, host: 127.0.0.1, port: 5020}

# value = raw * scale. Addresses are zero-based, as sent on the wire.
signal_maps:
  turbine:
    signals:
      power_kw: {table: input, address: 0, type: int32, scale: 0.1}
      wind_ms: {table: input, address: 2, scale: 0.01, invalid: [65535]}
      yaw_deg: {table: input, address: 3, scale: 0.1, invalid: [65535]}
      active_mode: {table: input, address: 4}
      rotor_rpm: {table: input, address: 5, scale: 0.01, invalid: [65535]}
      external_stop: {table: input, address: 6, bit: 0}
      mode_command: {table: holding, address: 0}
      heartbeat: {table: holding, address: 1}
  sound_meter:
    signals:
      laeq_db: {table: input, address: 0, type: float32}

turbines:
  - name: T1
    type: example-3400
    x: 552000
    y: 5860000
    ground_m: 60
    hub_height_m: 120
    fallback_mode: nro96
    link: {connection: park, map: turbine, unit: 1}
  - name: T2
    type: example-3400
    x: 552450
    y: 5860150
    ground_m: 60
    hub_height_m: 120
    fallback_mode: nro96
    link: {connection: park, map: turbine, unit: 2}
  - name: T3
    type: example-3400
    x: 552900
    y: 5860050
    ground_m: 60
    hub_height_m: 120
    fallback_mode: nro96
    link: {connection: park, map: turbine, unit: 3}
  - name: T4
    type: example-3400
    x: 552250
    y: 5859560
    ground_m: 60
    hub_height_m: 120
    fallback_mode: nro96
    link: {connection: park, map: turbine, unit: 4}
  - name: T5
    type: example-3400
    x: 552720
    y: 5859580
    ground_m: 60
    hub_height_m: 120
    fallback_mode: nro96
    link: {connection: park, map: turbine, unit: 5}

receivers:
  - {name: mill, label: Old Mill, x: 551300, y: 5860280, ground_m: 60, area: general_residential}
  - {name: village, label: Village edge, x: 552550, y: 5861020, ground_m: 60, area: general_residential}
  - {name: farmhouse, label: Farmhouse, x: 553360, y: 5859780, ground_m: 60, area: mixed, night_prior_load_db: 40}
  - {name: school, label: School lane, x: 552600, y: 5858690, ground_m: 60, area: general_residential}
  - {name: lodge, label: Forest lodge, x: 551700, y: 5859350, ground_m: 60, area: mixed}

microphones:
  - name: village-garden
    receiver: village
    link: {connection: park, map: sound_meter, unit: 20}

http: {host: 127.0.0.1, port: 8000, allowed_hosts: [localhost]}
