{{- if .Values.networkPolicy.enabled -}}
{{- $ports := include "weft.ports" . | fromJson -}}
apiVersion: networking.k8s.io/v1
kind: NetworkPolicy
metadata:
  {{- include "weft.metadata" (list . (include "weft.name" .)) | nindent 2 }}
spec:
  podSelector:
    matchLabels:
      {{- include "weft.nodeSelector" . | nindent 6 }}
  policyTypes: [Ingress]
  ingress:
    - ports: [{port: {{ $ports.peer }}}]
      from:
        - podSelector:
            matchLabels:
              {{- include "weft.nodeSelector" . | nindent 14 }}
    - ports: [{port: {{ $ports.http }}}, {port: {{ $ports.grpc }}}]
      {{- with .Values.networkPolicy.clients }}
      from:
        # The chart's hooks and test are clients too.
        - podSelector:
            matchLabels:
              {{- include "weft.releaseSelector" $ | nindent 14 }}
        {{- toYaml . | nindent 8 }}
      {{- end }}
    {{- with $ports.metrics }}
    - ports: [{port: {{ . }}}]
      {{- with $.Values.networkPolicy.scrapers }}
      from:
        {{- toYaml . | nindent 8 }}
      {{- end }}
    {{- end }}
{{- end }}
