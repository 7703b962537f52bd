# A worker keeps nothing on disk: its log and snapshots are in Kafka.
apiVersion: apps/v1
kind: Deployment
metadata:
  name: stream-rank
spec:
  replicas: 2
  strategy:
    rollingUpdate:
      maxSurge: 1
      maxUnavailable: 0
  selector:
    matchLabels:
      app.kubernetes.io/name: stream-rank
  template:
    metadata:
      labels:
        app.kubernetes.io/name: stream-rank
    spec:
      # Otherwise the service below sets STREAM_RANK_PORT=tcp://…, which `serve` reads as --port.
      enableServiceLinks: false
      automountServiceAccountToken: false
      terminationGracePeriodSeconds: 60  # for the last snapshot
      securityContext:
        runAsNonRoot: true
        runAsUser: 10001
        runAsGroup: 10001
        seccompProfile:
          type: RuntimeDefault
      topologySpreadConstraints:
        - topologyKey: kubernetes.io/hostname
          maxSkew: 1
          whenUnsatisfiable: ScheduleAnyway
          labelSelector:
            matchLabels:
              app.kubernetes.io/name: stream-rank
      containers:
        - name: worker
          image: stream-rank:0.1.0
          args: [serve]
          envFrom:
            - configMapRef:
                name: stream-rank
            - secretRef:
                name: stream-rank
          env:
            - name: POD_IP
              valueFrom:
                fieldRef:
                  fieldPath: status.podIP
            - name: STREAM_RANK_ADVERTISE  # with IPv6, put brackets around the address
              value: http://$(POD_IP):$(STREAM_RANK_PORT)
          ports:
            - name: http
              containerPort: 8000
          startupProbe:
            httpGet: {path: /healthz, port: http}
            periodSeconds: 2
            timeoutSeconds: 2
            failureThreshold: 90
          livenessProbe:
            httpGet: {path: /healthz, port: http}
            periodSeconds: 10
            timeoutSeconds: 5
            failureThreshold: 3
          # A rebalance makes every worker unready for a moment, which must not empty the service.
          readinessProbe:
            httpGet: {path: /readyz, port: http}
            periodSeconds: 5
            timeoutSeconds: 5
            failureThreshold: 6
          lifecycle:
            preStop:  # until the service has stopped sending requests here
              exec:
                command: [sleep, "5"]
          resources:
            requests: {cpu: 500m, memory: 512Mi}
            limits: {memory: 2Gi}
          securityContext:
            allowPrivilegeEscalation: false
            readOnlyRootFilesystem: true
            capabilities:
              drop: [ALL]
          volumeMounts:
            - name: tmp  # numba loads the image's kernels from a writable copy
              mountPath: /tmp
      volumes:
        - name: tmp
          emptyDir:
            sizeLimit: 256Mi
