{{- $name := include "weft.name" . }}
{{- $variables := include "weft.variables" . | fromJson }}
{{- $ports := include "weft.ports" . | fromJson }}
{{- $refs := deepCopy $variables.refs }}
{{- range keys $variables.private }}{{ $_ := set $refs . (print $name "-keys") }}{{ end }}
{{- /* Google's libraries want the path of a file in this variable, and the Secret holds the file. */}}
{{- $googleSecret := $refs.GOOGLE_APPLICATION_CREDENTIALS }}
{{- if $googleSecret }}
{{- $_ := unset $refs "GOOGLE_APPLICATION_CREDENTIALS" }}
{{- $_ := set $variables.plain "GOOGLE_APPLICATION_CREDENTIALS" "/etc/weft/google/credentials.json" }}
{{- end }}
{{- $fields := dict "CLUSTER_HOSTNAME" "metadata.name" "CLUSTER_ADVERTISE_ADDR" "status.podIP" }}
{{- if and .Values.rbac.create .Values.rbac.zones }}{{ $_ := set $fields "WEFT_KUBERNETES_NODE" "spec.nodeName" }}{{ end -}}
apiVersion: apps/v1
kind: StatefulSet
metadata:
  {{- include "weft.metadata" (list . $name) | nindent 2 }}
spec:
  replicas: {{ int .Values.replicas }}
  serviceName: {{ include "weft.headlessService" . }}
  # A node is ready only once the cluster has a leader, so the first pod cannot be waited for.
  podManagementPolicy: Parallel
  updateStrategy:
    type: RollingUpdate
  # Time for a restarted node to repair what it missed, before the next one stops.
  minReadySeconds: 10
  selector:
    matchLabels:
      {{- include "weft.nodeSelector" . | nindent 6 }}
  template:
    metadata:
      labels:
        {{- include "weft.nodeSelector" . | nindent 8 }}
      annotations:
        checksum/keys: {{ toJson $variables.private | sha256sum }}
        {{- with .Values.annotations }}
        {{- toYaml . | nindent 8 }}
        {{- end }}
    spec:
      {{- include "weft.podBasics" . | nindent 6 }}
      serviceAccountName: {{ include "weft.serviceAccount" . }}
      automountServiceAccountToken: {{ .Values.rbac.create }}
      terminationGracePeriodSeconds: {{ int .Values.terminationGracePeriodSeconds }}
      {{- with .Values.affinity }}
      affinity:
        {{- toYaml . | nindent 8 }}
      {{- end }}
      topologySpreadConstraints:
        {{- range $key, $rule := dict "kubernetes.io/hostname" .Values.spread.nodes "topology.kubernetes.io/zone" .Values.spread.zones }}
        - topologyKey: {{ $key }}
          maxSkew: 1
          whenUnsatisfiable: {{ $rule }}
          labelSelector:
            matchLabels:
              {{- include "weft.nodeSelector" $ | nindent 14 }}
        {{- end }}
      initContainers:
        # It runs once for each pod, not at each restart. So a node that was just removed stays out until
        # its pod is deleted, and a later pod on the same volume joins as a new node.
        - name: prepare
          {{- include "weft.containerBasics" . | nindent 10 }}
          args: [statefulset, prepare, {{ $variables.plain.PERSISTENCE_DATA_PATH | quote }}]
          resources:
            {{- toYaml .Values.resources | nindent 12 }}
          volumeMounts:
            - {name: {{ .Values.storage.name }}, mountPath: /var/lib/weft}
      containers:
        - name: weft
          {{- include "weft.containerBasics" . | nindent 10 }}
          args: [serve, --host=0.0.0.0, --port={{ $ports.http }}]
          envFrom:
            - configMapRef: {name: {{ $name }}-founders}
          env:
            {{- range $variable, $path := $fields }}
            - name: {{ $variable }}
              valueFrom:
                fieldRef: {fieldPath: {{ $path }}}
            {{- end }}
            {{- range $variable, $secret := $refs }}
            - name: {{ $variable | quote }}
              valueFrom:
                secretKeyRef: {name: {{ $secret | quote }}, key: {{ $variable | quote }}}
            {{- end }}
            {{- range $variable, $value := $variables.plain }}
            - name: {{ $variable | quote }}
              value: {{ $value | quote }}
            {{- end }}
          ports:
            {{- range $port, $number := $ports }}
            - {name: {{ $port }}, containerPort: {{ $number }}}
            {{- end }}
          {{- range $probe, $path := dict "startupProbe" "live" "livenessProbe" "live" "readinessProbe" "ready" }}
          {{ $probe }}:
            httpGet: {path: /v1/.well-known/{{ $path }}, port: http}
            {{- with get $.Values $probe }}
            {{- toYaml . | nindent 12 }}
            {{- end }}
          {{- end }}
          terminationMessagePolicy: FallbackToLogsOnError
          resources:
            {{- toYaml .Values.resources | nindent 12 }}
          volumeMounts:
            - {name: {{ .Values.storage.name }}, mountPath: /var/lib/weft}
            - {name: tmp, mountPath: /tmp}
            - {name: cluster-secret, mountPath: /etc/weft/secret, readOnly: true}
            {{- if .Values.peerTls.existingSecret }}
            - {name: peer-tls, mountPath: /etc/weft/tls, readOnly: true}
            {{- end }}
            {{- if $googleSecret }}
            - {name: google, mountPath: /etc/weft/google, readOnly: true}
            {{- end }}
            {{- with .Values.extraVolumeMounts }}
            {{- toYaml . | nindent 12 }}
            {{- end }}
      volumes:
        - name: tmp
          emptyDir: {}
        - name: cluster-secret
          secret: {secretName: {{ include "weft.clusterSecret" . | quote }}}
        {{- with .Values.peerTls.existingSecret }}
        - name: peer-tls
          secret: {secretName: {{ . | quote }}}
        {{- end }}
        {{- with $googleSecret }}
        - name: google
          secret:
            secretName: {{ . | quote }}
            items: [{key: GOOGLE_APPLICATION_CREDENTIALS, path: credentials.json}]
        {{- end }}
        {{- with .Values.extraVolumes }}
        {{- toYaml . | nindent 8 }}
        {{- end }}
  # The claims outlive their pods and the release, since a StatefulSet may be scaled without a drain.
  volumeClaimTemplates:
    - apiVersion: v1
      kind: PersistentVolumeClaim
      metadata:
        name: {{ .Values.storage.name }}
      spec:
        accessModes: [ReadWriteOnce]
        {{- with .Values.storage.storageClassName }}
        storageClassName: {{ . | quote }}
        {{- end }}
        resources:
          requests:
            storage: {{ .Values.storage.size | quote }}
