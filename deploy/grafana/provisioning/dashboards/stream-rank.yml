apiVersion: 1
providers:
  - name: stream-rank
    type: file
    options:
      path: /etc/grafana/dashboards
