{{- /*
The first hook runs before every upgrade, because a rollback replays the hooks of an old render. It does nothing
unless nodes must go. The second is left out where Helm can see that `replicas` does not rise.
*/}}
{{- $name := include "weft.name" . }}
{{- $hooks := dict "shrink" "pre-upgrade,pre-rollback" }}
{{- $before := lookup "apps/v1" "StatefulSet" .Release.Namespace $name | dig "spec" "replicas" 0 }}
{{- if and .Values.scaling.rebalance (lt (int $before) (int .Values.replicas)) }}
{{- $_ := set $hooks "grow" "post-upgrade" }}
{{- end }}
{{- range $step, $events := $hooks }}
---
apiVersion: batch/v1
kind: Job
metadata:
  {{- include "weft.metadata" (list $ (printf "%s-%s" $name $step)) | nindent 2 }}
  annotations:
    helm.sh/hook: {{ $events }}
    helm.sh/hook-delete-policy: before-hook-creation,hook-succeeded
    helm.sh/hook-output-log-policy: hook-failed
spec:
  backoffLimit: 1
  template:
    metadata:
      labels:
        {{- include "weft.releaseSelector" $ | nindent 8 }}
        app.kubernetes.io/component: {{ $step }}
    spec:
      {{- include "weft.stepPod" (list $ $step) | nindent 6 }}
{{- end }}
