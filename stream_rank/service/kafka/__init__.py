"""The service on Kafka: the only package that knows Faust or a Kafka client."""
