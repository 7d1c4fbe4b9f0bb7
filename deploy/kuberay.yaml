# Needs the KubeRay operator, the image, and two secrets and a config map; see docs/deploy.md.
apiVersion: v1
kind: PersistentVolumeClaim
metadata:
  name: skyweave-state
spec:
  # SQLite needs a block device's locks and syncs, so no network file system.
  accessModes: [ReadWriteOnce]
  resources:
    requests:
      storage: 20Gi
---
apiVersion: ray.io/v1
kind: RayCluster
metadata:
  name: skyweave
spec:
  rayVersion: "2.61.0"
  headGroupSpec:
    rayStartParams:
      disable-usage-stats: "true"
    template:
      metadata:
        labels:
          skyweave/role: gateway
      spec:
        terminationGracePeriodSeconds: 45
        automountServiceAccountToken: false
        securityContext: &unprivileged
          runAsNonRoot: true
          runAsUser: 10001
          fsGroup: 10001
        containers:
          - name: ray-head
            image: &image skyweave:0.1.0
            env: &ray-environment
              - name: RAY_AUTH_MODE
                value: token
              - name: RAY_AUTH_TOKEN
                valueFrom:
                  secretKeyRef:
                    name: skyweave-ray
                    key: auth_token
              - name: RAY_USAGE_STATS_ENABLED
                value: "0"
              - name: RAY_USAGE_STATS_REPORT_URL
                value: disabled
              - name: RAY_worker_niceness
                value: "0"
            resources: &node-size
              requests: {cpu: "2", memory: 4Gi}
              limits: {cpu: "2", memory: 4Gi}
            volumeMounts:
              - &ray-sockets {name: ray-tmp, mountPath: /tmp/ray}
              - &ray-objects {name: shared-mem, mountPath: /dev/shm}
          # A Ray driver must sit beside a node and share its sockets. Until the head is up this
          # container exits, and is started again.
          - name: serve
            image: *image
            args:
              - serve
              - /scenario/scenario.json
              - --state=/state
              - --address=$(POD_IP):6379
              - --actors=4
              - --bind=tcp://0.0.0.0:5555
              - --publish=tcp://0.0.0.0:5556
              - --http=0.0.0.0:9090
              - --key=/keys/server.key_secret
              - --allow=/keys/clients.key
            env:
              - name: POD_IP
                valueFrom:
                  fieldRef:
                    fieldPath: status.podIP
              - name: RAY_AUTH_MODE
                value: token
              - name: RAY_AUTH_TOKEN
                valueFrom:
                  secretKeyRef:
                    name: skyweave-ray
                    key: auth_token
            ports:
              - {name: requests, containerPort: 5555}
              - {name: changes, containerPort: 5556}
              - {name: http, containerPort: 9090}
            resources:
              requests: {cpu: "1", memory: 1Gi}
              limits: {memory: 2Gi}
            startupProbe:
              httpGet: &health {path: /healthz, port: http}
              periodSeconds: 5
              failureThreshold: 60
            livenessProbe:
              httpGet: *health
              timeoutSeconds: 5
            volumeMounts:
              - *ray-sockets
              - *ray-objects
              - {name: state, mountPath: /state}
              - {name: scenario, mountPath: /scenario, readOnly: true}
              - {name: keys, mountPath: /keys, readOnly: true}
        volumes:
          - {name: ray-tmp, emptyDir: {}}
          - {name: shared-mem, emptyDir: {medium: Memory}}
          - {name: state, persistentVolumeClaim: {claimName: skyweave-state}}
          - {name: scenario, configMap: {name: skyweave-scenario}}
          - {name: keys, secret: {secretName: skyweave-keys, defaultMode: 0440}}
  workerGroupSpecs:
    - groupName: agents
      replicas: 1
      minReplicas: 0
      maxReplicas: 8
      rayStartParams: {}
      template:
        spec:
          automountServiceAccountToken: false
          securityContext: *unprivileged
          containers:
            - name: ray-worker
              image: *image
              env: *ray-environment
              resources: *node-size
---
apiVersion: v1
kind: Service
metadata:
  name: skyweave
spec:
  selector:
    skyweave/role: gateway
  ports:
    - {name: requests, port: 5555}
    - {name: changes, port: 5556}
    - {name: http, port: 9090}
