# docs/deployment.md explains the chart. A key that is not here or in values.schema.json is refused.

# Change it through Helm, which drains the nodes that go. kubectl scale does not.
replicas: 3

scaling:
  # Whether raising `replicas` moves shards to the new nodes.
  rebalance: true

# No image is published: build the Dockerfile, and put the result where the cluster can get it.
image:
  registry: ''
  repo: weft
  # The chart's appVersion, unless given.
  tag: ''
  pullPolicy: IfNotPresent
  pullSecrets: []

# What the objects are named after: the release, with "-weft" unless its name has that already.
fullnameOverride: ''
clusterDomain: cluster.local

# One volume for each node. Kubernetes lets none of these change after the install.
storage:
  name: data
  size: 32Gi
  # The cluster's default class, unless given.
  storageClassName: ''

resources:
  requests: {cpu: 250m, memory: 512Mi}

# REST and GraphQL. Anyone who reaches the services can read and change all data.
service:
  name: ''
  type: ClusterIP
  ports: [{name: http, protocol: TCP, port: 80}]
  clusterIP: ''
  loadBalancerSourceRanges: []
  annotations: {}

grpcService:
  enabled: true
  name: ''
  type: ClusterIP
  ports: [{name: grpc, protocol: TCP, port: 50051}]
  clusterIP: ''
  loadBalancerSourceRanges: []
  annotations: {}

# For REST and GraphQL.
ingress:
  enabled: false
  className: ''
  annotations: {}
  hosts: []
  tls: []

# For the Prometheus operator. It turns the nodes' metrics on.
serviceMonitor:
  enabled: false
  interval: 30s
  scrapeTimeout: 10s
  labels: {}

# Only nodes may ever reach the peer port. Each list holds NetworkPolicy peers; an empty one admits everybody.
networkPolicy:
  enabled: true
  clients: []
  scrapers: []

clusterSecret:
  # A Secret with the key `cluster-secret`. Without it the chart makes one, and keeps it over upgrades.
  # Tools that only render the chart, such as Argo CD, cannot keep it and need this.
  existingSecret: ''

peerTls:
  # A Secret with tls.crt, tls.key and ca.crt, for mutual TLS between the nodes.
  existingSecret: ''

rbac:
  # Lets the nodes watch EndpointSlices. Without it they find each other through DNS, and know no zones.
  create: true
  # Lets them read their machine's zone label, which takes a ClusterRole.
  zones: true

# An account of your own. The chart makes one unless this is given.
serviceAccountName: ''

# Variables for the nodes, as NAME: value. They override those that the chart sets.
env: {}
# As NAME: the name of a Secret that has the key NAME.
envSecrets: {}

# The next five are turned into Weaviate's variables.
# Anyone is let in until a way to authenticate is enabled. The hooks call with the first key of a root or an admin;
# where these values hold none, name a Secret in envSecrets.WEFT_API_KEY.
authentication: {}
authorization: {}
backups: {}
offload: {}
modules:
  default_vectorizer_module: none
  # text2vec-openai: {enabled: true, envSecrets: {OPENAI_APIKEY: the name of a Secret}}
  # text2vec-transformers: {inferenceUrl: 'http://embedder:8080'}

securityContext:
  runAsNonRoot: true
  runAsUser: 10001
  runAsGroup: 10001
  fsGroup: 10001
  fsGroupChangePolicy: OnRootMismatch
  seccompProfile: {type: RuntimeDefault}
containerSecurityContext:
  allowPrivilegeEscalation: false
  readOnlyRootFilesystem: true
  capabilities: {drop: [ALL]}

# A node listens once it has loaded its indexes, for which this allows half an hour.
startupProbe: {periodSeconds: 2, timeoutSeconds: 3, failureThreshold: 900}
livenessProbe: {periodSeconds: 10, timeoutSeconds: 5, failureThreshold: 6}
readinessProbe: {periodSeconds: 3, timeoutSeconds: 3, failureThreshold: 3}
terminationGracePeriodSeconds: 120

podDisruptionBudget:
  enabled: true
  maxUnavailable: 1

# ScheduleAnyway prefers to spread the pods, and DoNotSchedule insists.
spread:
  nodes: ScheduleAnyway
  zones: ScheduleAnyway

# For the nodes' pods.
annotations: {}
nodeSelector: {}
tolerations: []
affinity: {}
priorityClassName: ''
extraVolumes: []
extraVolumeMounts: []
