{{- $name := include "weft.name" . }}
{{- if not (include "weft.ownServiceAccount" .) }}
---
apiVersion: v1
kind: ServiceAccount
metadata:
  {{- include "weft.metadata" (list . $name) | nindent 2 }}
{{- end }}
{{- if .Values.rbac.create }}
---
apiVersion: rbac.authorization.k8s.io/v1
kind: Role
metadata:
  {{- include "weft.metadata" (list . $name) | nindent 2 }}
rules:
  - {apiGroups: [discovery.k8s.io], resources: [endpointslices], verbs: [list, watch]}
---
apiVersion: rbac.authorization.k8s.io/v1
kind: RoleBinding
metadata:
  {{- include "weft.metadata" (list . $name) | nindent 2 }}
roleRef: {apiGroup: rbac.authorization.k8s.io, kind: Role, name: {{ $name }}}
subjects:
  - {kind: ServiceAccount, name: {{ include "weft.serviceAccount" . }}, namespace: {{ .Release.Namespace | quote }}}
{{- if .Values.rbac.zones }}
{{- $clusterWide := printf "%s:%s" .Release.Namespace $name | quote }}
---
apiVersion: rbac.authorization.k8s.io/v1
kind: ClusterRole
metadata:
  name: {{ $clusterWide }}
  labels:
    {{- include "weft.labels" . | nindent 4 }}
rules:
  - {apiGroups: [''], resources: [nodes], verbs: [get]}
---
apiVersion: rbac.authorization.k8s.io/v1
kind: ClusterRoleBinding
metadata:
  name: {{ $clusterWide }}
  labels:
    {{- include "weft.labels" . | nindent 4 }}
roleRef: {apiGroup: rbac.authorization.k8s.io, kind: ClusterRole, name: {{ $clusterWide }}}
subjects:
  - {kind: ServiceAccount, name: {{ include "weft.serviceAccount" . }}, namespace: {{ .Release.Namespace | quote }}}
{{- end }}
{{- end }}
