# For clients. Any worker answers for every board.
apiVersion: v1
kind: Service
metadata:
  name: stream-rank
spec:
  selector:
    app.kubernetes.io/name: stream-rank
  ports:
    - name: http
      port: 8000
      targetPort: http
---
# For Prometheus: a name that resolves to every worker, ready or not.
apiVersion: v1
kind: Service
metadata:
  name: stream-rank-workers
spec:
  clusterIP: None
  publishNotReadyAddresses: true
  selector:
    app.kubernetes.io/name: stream-rank
  ports:
    - name: http
      port: 8000
      targetPort: http
