{{/* What every pod of the release has. */}}
{{- define "weft.podBasics" -}}
{{/* A service called weft would otherwise give the containers variables such as WEFT_PORT. */ -}}
enableServiceLinks: false
{{- range $key, $value := pick .Values "securityContext" "nodeSelector" "tolerations" "priorityClassName" }}
{{- if $value }}
{{ dict $key $value | toYaml }}
{{- end }}
{{- end }}
{{- with .Values.image.pullSecrets }}
imagePullSecrets:
  {{- range . }}
  - name: {{ . | quote }}
  {{- end }}
{{- end }}
{{- end }}

{{- define "weft.containerBasics" -}}
image: {{ include "weft.image" . | quote }}
imagePullPolicy: {{ .Values.image.pullPolicy }}
securityContext:
  {{- toYaml .Values.containerSecurityContext | nindent 2 }}
{{- end }}

{{/* A pod that runs one step of `weft statefulset`. Takes the root, the step, and any more arguments. */}}
{{- define "weft.stepPod" -}}
{{- $root := first . -}}
{{- $step := index . 1 -}}
{{- $variables := include "weft.variables" $root | fromJson -}}
{{ include "weft.podBasics" $root }}
restartPolicy: Never
automountServiceAccountToken: false
containers:
  - name: {{ $step }}
    {{- include "weft.containerBasics" $root | nindent 4 }}
    args:
      - statefulset
      - {{ $step }}
      - --name={{ include "weft.name" $root }}
      - --replicas={{ int $root.Values.replicas }}
      - --domain={{ include "weft.headlessService" $root }}.{{ include "weft.domain" $root }}
      {{- range slice . 2 }}
      - {{ . }}
      {{- end }}
    env:
      - name: WEFT_API_KEY
        {{- with $variables.plain.WEFT_API_KEY }}
        value: {{ quote . }}
        {{- else }}
        # Before an upgrade the chart's Secret is still the old one, or absent, as suits the nodes that are running.
        valueFrom:
          secretKeyRef:
            name: {{ $variables.refs.WEFT_API_KEY | default (print (include "weft.name" $root) "-keys") | quote }}
            key: WEFT_API_KEY
            optional: true
        {{- end }}
    terminationMessagePolicy: FallbackToLogsOnError
    resources:
      requests: {cpu: 50m, memory: 64Mi}
      limits: {memory: 512Mi}
{{- end }}
