# quietwind with InfluxDB, Grafana and mosquitto; docs/operation.md has the steps.
name: quietwind

services:
  quietwind:
    build: {context: .., dockerfile: deploy/Dockerfile}
    restart: unless-stopped
    init: true
    stop_grace_period: 30s
    read_only: true
    tmpfs: [/tmp]
    cap_drop: [ALL]
    security_opt: ["no-new-privileges:true"]
    environment:
      QUIETWIND_TOKEN: ${QUIETWIND_TOKEN:?set it in deploy/.env}
      INFLUXDB_PASSWORD: ${INFLUXDB_PASSWORD:?set it in deploy/.env}
      MQTT_PASSWORD: ${MQTT_PASSWORD:-}
    volumes:
      # The folder, since a mount of the file alone would not follow an editor that replaces it.
      - ./site:/etc/quietwind:ro
      - journal:/var/lib/quietwind
    ports: ["127.0.0.1:8000:8000"]
    logging: &logging
      driver: local

  influxdb:
    image: influxdb:1.11
    restart: unless-stopped
    environment:
      INFLUXDB_REPORTING_DISABLED: "true"
      INFLUXDB_HTTP_AUTH_ENABLED: "true"
      INFLUXDB_HTTP_LOG_ENABLED: "false"
      INFLUXDB_DB: quietwind
      INFLUXDB_ADMIN_USER: quietwind
      INFLUXDB_ADMIN_PASSWORD: ${INFLUXDB_PASSWORD:?set it in deploy/.env}
      INFLUXDB_READ_USER: grafana
      INFLUXDB_READ_USER_PASSWORD: ${INFLUXDB_READ_PASSWORD:?set it in deploy/.env}
    volumes: ["influxdb:/var/lib/influxdb"]
    logging: *logging

  grafana:
    image: grafana/grafana:12.4.3
    restart: unless-stopped
    environment:
      GF_SECURITY_ADMIN_PASSWORD: ${GRAFANA_PASSWORD:?set it in deploy/.env}
      GF_ANALYTICS_REPORTING_ENABLED: "false"
      INFLUXDB_URL: http://influxdb:8086
      INFLUXDB_DATABASE: quietwind
      INFLUXDB_USER: grafana
      INFLUXDB_PASSWORD: ${INFLUXDB_READ_PASSWORD:?set it in deploy/.env}
    volumes:
      - ./grafana/provisioning:/etc/grafana/provisioning:ro
      - ./grafana/dashboards:/etc/grafana/dashboards:ro
      - grafana:/var/lib/grafana
    ports: ["127.0.0.1:3000:3000"]
    logging: *logging

  mosquitto:
    image: eclipse-mosquitto:2
    restart: unless-stopped
    volumes: ["./mosquitto:/mosquitto/config", "mosquitto:/mosquitto/data"]
    ports: ["${MQTT_ADDRESS:-127.0.0.1}:1883:1883"]
    logging: *logging

volumes:
  journal:
  influxdb:
  grafana:
  mosquitto:
