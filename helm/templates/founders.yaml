{{- /* Only a new cluster reads these. They are kept out of the pod template so that scaling restarts no pod. */}}
{{- $name := include "weft.name" . }}
{{- $founders := list }}
{{- range until (ge (int .Values.replicas) 3 | ternary 3 1) }}
{{- $founders = append $founders (printf "%s-%d" $name .) }}
{{- end -}}
apiVersion: v1
kind: ConfigMap
metadata:
  {{- include "weft.metadata" (list . (print $name "-founders")) | nindent 2 }}
data:
  RAFT_JOIN: {{ join "," $founders | quote }}
  RAFT_BOOTSTRAP_EXPECT: {{ len $founders | quote }}
