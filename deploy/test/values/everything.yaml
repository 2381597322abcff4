# Every option that the chart has, turned on.
replicas: 5
image: {registry: images.example, repo: team/weft, tag: '7', pullPolicy: Always, pullSecrets: [pull]}
storage: {size: 1Ti, storageClassName: fast}
resources: {limits: {memory: 8Gi}}
service: {type: NodePort, ports: [{name: http, port: 8000, nodePort: 30080}], annotations: {team: search}}
ingress:
  enabled: true
  className: nginx
  annotations: {team: search}
  hosts: [search.example]
  tls: [{hosts: [search.example], secretName: search-tls}]
serviceMonitor: {enabled: true, labels: {release: prometheus}}
networkPolicy:
  clients: [{podSelector: {matchLabels: {app: shop}}}]
  scrapers: [{namespaceSelector: {matchLabels: {kubernetes.io/metadata.name: monitoring}}}]
clusterSecret: {existingSecret: ours}
peerTls: {existingSecret: peer-tls}
serviceAccountName: search
spread: {nodes: DoNotSchedule}
annotations: {team: search}
nodeSelector: {disk: ssd}
tolerations: [{key: dedicated, operator: Exists}]
affinity:
  nodeAffinity:
    preferredDuringSchedulingIgnoredDuringExecution:
      - {weight: 1, preference: {matchExpressions: [{key: spot, operator: DoesNotExist}]}}
priorityClassName: high
backups:
  filesystem: {enabled: true, envconfig: {BACKUP_FILESYSTEM_PATH: /backups}}
extraVolumes: [{name: backups, persistentVolumeClaim: {claimName: backups}}]
extraVolumeMounts: [{name: backups, mountPath: /backups}]
