"""The service on one machine: a log in SQLite, and snapshots in files beside it."""
