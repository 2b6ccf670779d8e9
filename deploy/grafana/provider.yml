# For Grafana's provisioning/dashboards folder.
apiVersion: 1
providers:
  - name: ncfwd
    folder: ncfwd
    type: file
    options:
      path: /usr/share/ncfwd/grafana/dashboards
