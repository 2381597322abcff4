{{/* Short enough that the longest suffix, and the label that a StatefulSet makes of it, fit 63 characters. */}}
{{- define "weft.name" -}}
{{- $byRelease := contains "weft" .Release.Name | ternary .Release.Name (printf "%s-weft" .Release.Name) -}}
{{- .Values.fullnameOverride | default $byRelease | trunc 52 | trimSuffix "-" -}}
{{- end }}

{{- define "weft.service" -}}
{{- .Values.service.name | default (include "weft.name" .) -}}
{{- end }}

{{- define "weft.grpcService" -}}
{{- .Values.grpcService.name | default (printf "%s-grpc" (include "weft.name" .)) -}}
{{- end }}

{{- define "weft.headlessService" -}}
{{- include "weft.name" . }}-headless
{{- end }}

{{/* What the names of the namespace's services end in. */}}
{{- define "weft.domain" -}}
{{- .Release.Namespace }}.svc.{{ trimSuffix "." .Values.clusterDomain }}
{{- end }}

{{- define "weft.ownServiceAccount" -}}
{{- $forBackups := dig "s3" "serviceAccountName" "" .Values.backups -}}
{{- $forOffload := dig "s3" "serviceAccountName" "" .Values.offload -}}
{{- coalesce .Values.serviceAccountName $forBackups $forOffload | default "" -}}
{{- end }}

{{- define "weft.serviceAccount" -}}
{{- include "weft.ownServiceAccount" . | default (include "weft.name" .) -}}
{{- end }}

{{- define "weft.clusterSecret" -}}
{{- .Values.clusterSecret.existingSecret | default (printf "%s-cluster" (include "weft.name" .)) -}}
{{- end }}

{{- define "weft.image" -}}
{{- with .Values.image -}}
{{- list .registry .repo | compact | join "/" }}:{{ .tag | default $.Chart.AppVersion }}
{{- end }}
{{- end }}

{{/* Every pod of the release: nodes, hooks and tests. */}}
{{- define "weft.releaseSelector" -}}
app.kubernetes.io/name: weft
app.kubernetes.io/instance: {{ .Release.Name | quote }}
{{- end }}

{{- define "weft.nodeSelector" -}}
{{ include "weft.releaseSelector" . }}
app.kubernetes.io/component: node
{{- end }}

{{- define "weft.labels" -}}
{{ include "weft.releaseSelector" . }}
app.kubernetes.io/version: {{ .Chart.AppVersion | quote }}
app.kubernetes.io/managed-by: {{ .Release.Service }}
helm.sh/chart: {{ printf "%s-%s" .Chart.Name .Chart.Version | replace "+" "_" }}
{{- end }}

{{/* Takes the root and the object's name. */}}
{{- define "weft.metadata" -}}
{{- $root := first . -}}
name: {{ last . }}
namespace: {{ $root.Release.Namespace | quote }}
labels:
  {{- include "weft.labels" $root | nindent 2 }}
{{- end }}
