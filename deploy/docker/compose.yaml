# Three routers with some traffic, Prometheus and Grafana:
#
#         origin          publishes /video and /news
#        /      \
#     east ---- west      each has a viewer, and too small a store for all of it
#
# docker compose -f deploy/docker/compose.yaml up --build

x-ncfwd: &ncfwd
  build: {context: ../.., dockerfile: deploy/docker/Dockerfile}
  init: true
  restart: unless-stopped
  cap_drop: [ALL]

x-router: &router
  <<: *ncfwd
  command: [ncfwd, --config, /etc/ncfwd/ncfwd.yaml]

# An application shares its router's network, and so reaches it on loopback.
x-application: &application
  <<: *ncfwd
  environment: {NDN_CLIENT_TRANSPORT: "tcp://127.0.0.1:6363"}
  volumes: ["./traffic.sh:/traffic.sh:ro"]

services:
  origin:
    <<: *router
    volumes: ["./origin.yaml:/etc/ncfwd/ncfwd.yaml:ro"]
    ports: ["127.0.0.1:9370:9363"]
  east:
    <<: *router
    volumes: ["./east.yaml:/etc/ncfwd/ncfwd.yaml:ro"]
    ports: ["127.0.0.1:9371:9363"]
  west:
    <<: *router
    volumes: ["./west.yaml:/etc/ncfwd/ncfwd.yaml:ro"]
    ports: ["127.0.0.1:9372:9363"]

  publisher:
    <<: *application
    network_mode: service:origin
    command: [sh, /traffic.sh, publish]
  east-viewer:
    <<: *application
    network_mode: service:east
    command: [sh, /traffic.sh, view]
  west-viewer:
    <<: *application
    network_mode: service:west
    command: [sh, /traffic.sh, view]

  prometheus:
    image: prom/prometheus:v3.5.0
    restart: unless-stopped
    volumes:
      - ../prometheus/prometheus.yml:/etc/prometheus/prometheus.yml:ro
      - ../prometheus/ncfwd-rules.yml:/etc/prometheus/ncfwd-rules.yml:ro
      - ../prometheus/ncfwd-alerts.yml:/etc/prometheus/ncfwd-alerts.yml:ro
      - ./targets.yml:/etc/prometheus/ncfwd-targets.yml:ro
    ports: ["127.0.0.1:9090:9090"]

  grafana:
    image: grafana/grafana:12.1.0
    restart: unless-stopped
    environment:
      GF_AUTH_ANONYMOUS_ENABLED: "true"
      GF_DASHBOARDS_DEFAULT_HOME_DASHBOARD_PATH: /usr/share/ncfwd/grafana/dashboards/cooperation.json
    volumes:
      - ./datasource.yml:/etc/grafana/provisioning/datasources/ncfwd.yml:ro
      - ../grafana/provider.yml:/etc/grafana/provisioning/dashboards/ncfwd.yml:ro
      - ../grafana/dashboards:/usr/share/ncfwd/grafana/dashboards:ro
    ports: ["127.0.0.1:3000:3000"]
