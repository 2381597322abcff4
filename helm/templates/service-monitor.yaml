{{- if .Values.serviceMonitor.enabled -}}
{{- $labels := merge (deepCopy .Values.serviceMonitor.labels) (include "weft.labels" . | fromYaml) -}}
apiVersion: monitoring.coreos.com/v1
kind: ServiceMonitor
metadata:
  name: {{ include "weft.name" . }}
  namespace: {{ .Release.Namespace | quote }}
  labels:
    {{- toYaml $labels | nindent 4 }}
spec:
  # The alert rules look for a job whose name has "weft" in it.
  jobLabel: app.kubernetes.io/name
  # The headless service, which also lists the nodes that are not ready.
  selector:
    matchLabels:
      {{- include "weft.releaseSelector" . | nindent 6 }}
      app.kubernetes.io/component: peers
  endpoints:
    - port: metrics
      interval: {{ .Values.serviceMonitor.interval }}
      scrapeTimeout: {{ .Values.serviceMonitor.scrapeTimeout }}
{{- end }}
