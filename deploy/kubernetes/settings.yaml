# Any option of `stream-rank serve`, as its STREAM_RANK_* variable.
apiVersion: v1
kind: ConfigMap
metadata:
  name: stream-rank
data:
  STREAM_RANK_BROKER: kafka:9092
  STREAM_RANK_TOPIC: comparisons
  STREAM_RANK_GROUP: stream-rank
  STREAM_RANK_HOST: 0.0.0.0
  STREAM_RANK_PORT: "8000"
  # The names that clients use. Add the service's full name, and an ingress's.
  STREAM_RANK_ALLOWED_HOST: stream-rank
