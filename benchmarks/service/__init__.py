"""The service's speed, with real processes and a real broker."""
