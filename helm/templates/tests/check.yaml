{{- $url := printf "--url=http://%s.%s:%d" (include "weft.service" .) (include "weft.domain" .) (int (first .Values.service.ports).port) -}}
apiVersion: v1
kind: Pod
metadata:
  {{- include "weft.metadata" (list . (printf "%s-test" (include "weft.name" .))) | nindent 2 }}
    app.kubernetes.io/component: test
  annotations:
    helm.sh/hook: test
    helm.sh/hook-delete-policy: before-hook-creation
spec:
  {{- include "weft.stepPod" (list . "check" $url) | nindent 2 }}
