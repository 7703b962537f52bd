"""The running service, on its embedded log or on Kafka."""
