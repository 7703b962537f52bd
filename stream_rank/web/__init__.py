"""The HTTP API, the Prometheus collector and the dashboard."""
