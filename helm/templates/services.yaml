{{- $ports := include "weft.ports" . | fromJson -}}
apiVersion: v1
kind: Service
metadata:
  {{- include "weft.metadata" (list . (include "weft.headlessService" .)) | nindent 2 }}
    app.kubernetes.io/component: peers
spec:
  clusterIP: None
  # Nodes must find each other in order to become ready.
  publishNotReadyAddresses: true
  selector:
    {{- include "weft.nodeSelector" . | nindent 4 }}
  ports:
    {{- range $name, $number := $ports }}
    - {name: {{ $name }}, port: {{ $number }}, targetPort: {{ $name }}}
    {{- end }}

{{- $clients := list (list "http" (include "weft.service" .) .Values.service) }}
{{- if .Values.grpcService.enabled }}
{{- $clients = append $clients (list "grpc" (include "weft.grpcService" .) .Values.grpcService) }}
{{- end }}
{{- range $clients }}
{{- $target := first . }}
{{- $service := last . }}
---
apiVersion: v1
kind: Service
metadata:
  {{- include "weft.metadata" (list $ (index . 1)) | nindent 2 }}
  {{- with $service.annotations }}
  annotations:
    {{- toYaml . | nindent 4 }}
  {{- end }}
spec:
  type: {{ $service.type }}
  {{- with $service.clusterIP }}
  clusterIP: {{ . | quote }}
  {{- end }}
  {{- with $service.loadBalancerSourceRanges }}
  loadBalancerSourceRanges: {{ toJson . }}
  {{- end }}
  selector:
    {{- include "weft.nodeSelector" $ | nindent 4 }}
  ports:
    {{- range $service.ports }}
    - {{ merge (dict "targetPort" $target) . | toJson }}
    {{- end }}
{{- end }}
