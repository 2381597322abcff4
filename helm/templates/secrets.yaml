{{- if not .Values.clusterSecret.existingSecret }}
{{- $name := include "weft.clusterSecret" . }}
{{- $kept := lookup "v1" "Secret" .Release.Namespace $name | dig "data" "cluster-secret" "" }}
---
apiVersion: v1
kind: Secret
metadata:
  {{- include "weft.metadata" (list . $name) | nindent 2 }}
# A new value would split the cluster as its pods restart, so a render that could not see the old one must fail.
immutable: true
data:
  cluster-secret: {{ $kept | default (randAlphaNum 48 | b64enc) | quote }}
{{- end }}
{{- with (include "weft.variables" . | fromJson).private }}
---
apiVersion: v1
kind: Secret
metadata:
  {{- include "weft.metadata" (list $ (printf "%s-keys" (include "weft.name" $))) | nindent 2 }}
data:
  {{- range $name, $value := . }}
  {{ $name | quote }}: {{ b64enc $value | quote }}
  {{- end }}
{{- end }}
