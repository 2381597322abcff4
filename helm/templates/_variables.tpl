{{/*
The nodes' variables. Each "weft.from…" template fills these maps of the state that it is given:
  plain    NAME: value
  private  NAME: value, for the Secret that the chart makes
  refs     NAME: the name of the user's Secret
*/}}

{{/* All three maps, as JSON. A name is in one of them only, and `env` and `envSecrets` have the last word. */}}
{{- define "weft.variables" -}}
{{- $state := dict "root" . "plain" dict "private" dict "refs" dict "modules" list -}}
{{- range list "Cluster" "Access" "Backups" "Modules" }}{{ include (print "weft.from" .) $state }}{{ end -}}
{{- with $state.modules }}{{ $_ := set $state.plain "ENABLE_MODULES" (sortAlpha .) }}{{ end -}}

{{- range $name, $value := .Values.env -}}
  {{- $_ := list (set $state.plain $name $value) (unset $state.private $name) (unset $state.refs $name) -}}
{{- end -}}
{{- range $name, $secret := .Values.envSecrets }}{{ $_ := set $state.refs $name $secret }}{{ end -}}
{{- range $name, $_ := $state.refs }}{{ $_ := unset $state.private $name }}{{ end -}}
{{- range $name := concat (keys $state.refs) (keys $state.private) }}{{ $_ := unset $state.plain $name }}{{ end -}}

{{- range $map := list $state.plain $state.private -}}
  {{- range $name, $value := $map }}{{ $_ := set $map $name (include "weft.text" $value) }}{{ end -}}
{{- end -}}
{{- pick $state "plain" "private" "refs" | toJson -}}
{{- end }}

{{/* Through JSON, because Go would print a million as 1e+06. */}}
{{- define "weft.text" -}}
{{- if kindIs "slice" . }}{{ join "," . }}
{{- else if kindIs "string" . }}{{ . }}
{{- else if not (kindIs "invalid" .) }}{{ toJson . }}
{{- end -}}
{{- end }}

{{/* The containers' ports, as JSON, wherever the variables put them. */}}
{{- define "weft.ports" -}}
{{- $plain := (include "weft.variables" . | fromJson).plain -}}
{{- $ports := dict "http" 8080 "grpc" ($plain.GRPC_PORT | default 50051 | int) -}}
{{- $_ := set $ports "peer" ($plain.CLUSTER_GOSSIP_BIND_PORT | default 7946 | int) -}}
{{- if has (lower ($plain.PROMETHEUS_MONITORING_ENABLED | default "")) (list "true" "on" "enabled" "1") -}}
  {{- $_ := set $ports "metrics" ($plain.PROMETHEUS_MONITORING_PORT | default 2112 | int) -}}
{{- else if .Values.serviceMonitor.enabled -}}
  {{- fail "serviceMonitor.enabled needs the metrics that env.PROMETHEUS_MONITORING_ENABLED turns off" -}}
{{- end -}}
{{- toJson $ports -}}
{{- end }}

{{- define "weft.fromCluster" -}}
{{- $root := .root -}}
{{- $values := $root.Values -}}
{{- $_ := merge .plain (dict
  "PERSISTENCE_DATA_PATH" "/var/lib/weft/data"
  "CLUSTER_JOIN" (printf "%s.%s" (include "weft.headlessService" $root) (include "weft.domain" $root))
  "WEFT_CLUSTER_SECRET_FILE" "/etc/weft/secret/cluster-secret"
  "WEFT_SHUTDOWN_DELAY" "5s"
) -}}
{{- if $values.rbac.create -}}
  {{- $_ := set .plain "WEFT_KUBERNETES_SERVICE" (include "weft.headlessService" $root) -}}
  {{- $_ := set .plain "WEFT_KUBERNETES_NAMESPACE" $root.Release.Namespace -}}
{{- end -}}
{{- if $values.peerTls.existingSecret -}}
  {{- $_ := set .plain "WEFT_CLUSTER_TLS_CERT_FILE" "/etc/weft/tls/tls.crt" -}}
  {{- $_ := set .plain "WEFT_CLUSTER_TLS_KEY_FILE" "/etc/weft/tls/tls.key" -}}
  {{- $_ := set .plain "WEFT_CLUSTER_TLS_CA_FILE" "/etc/weft/tls/ca.crt" -}}
{{- end -}}
{{- if $values.serviceMonitor.enabled }}{{ $_ := set .plain "PROMETHEUS_MONITORING_ENABLED" true }}{{ end -}}
{{- end }}

{{/* A variable is named after its key's path, but for the spellings here. */}}
{{- define "weft.fromAccess" -}}
{{- $state := . -}}
{{- range $part := list "authentication" "authorization" -}}
  {{- range $method, $settings := get $state.root.Values $part -}}
    {{- if or $settings.enabled (eq $method "anonymous_access") -}}
      {{- range $key, $value := $settings -}}
        {{- $name := list $part $method $key | join "_" | upper | replace "ADMIN_LIST" "ADMINLIST" | replace "READ_ONLY" "READONLY" -}}
        {{- $_ := set (eq $key "allowed_keys" | ternary $state.private $state.plain) $name $value -}}
      {{- end -}}
    {{- end -}}
  {{- end -}}
{{- end -}}
{{- include "weft.fromAdminKey" $state -}}
{{- end }}

{{/* The key of the `weft` commands: the first static one that may do everything. */}}
{{- define "weft.fromAdminKey" -}}
{{- $state := . -}}
{{- $keys := $state.private.AUTHENTICATION_APIKEY_ALLOWED_KEYS | default list -}}
{{- $users := $state.plain.AUTHENTICATION_APIKEY_USERS | default list -}}
{{- $isGuarded := or $state.plain.AUTHORIZATION_RBAC_ENABLED $state.plain.AUTHORIZATION_ADMINLIST_ENABLED -}}
{{- $admins := $state.plain.AUTHORIZATION_RBAC_ROOT_USERS | default $state.plain.AUTHORIZATION_ADMINLIST_USERS | default list -}}
{{- range $at, $key := $keys -}}
  {{- if contains "," $key }}{{ fail "authentication.apikey.allowed_keys: a key cannot hold a comma" }}{{ end -}}
  {{- $isAdmin := and (lt $at (len $users)) (or (not $isGuarded) (has (index $users $at) $admins)) -}}
  {{- if and $isAdmin (not $state.private.WEFT_API_KEY) }}{{ $_ := set $state.private "WEFT_API_KEY" $key }}{{ end -}}
{{- end -}}
{{- end }}

{{/* The three maps that a backup backend or a module may have. Takes the state and its settings. */}}
{{- define "weft.fromProvider" -}}
{{- $state := first . -}}
{{- range $key, $map := dict "envconfig" $state.plain "secrets" $state.private "envSecrets" $state.refs -}}
  {{- range $name, $value := get (last $) $key | default dict }}{{ $_ := set $map $name $value }}{{ end -}}
{{- end -}}
{{- end }}

{{- define "weft.fromBackups" -}}
{{- $state := . -}}
{{- range $backend, $settings := .root.Values.backups -}}
  {{- if $settings.enabled -}}
    {{- $_ := set $state "modules" (append $state.modules (print "backup-" $backend)) -}}
    {{- include "weft.fromProvider" (list $state $settings) -}}
  {{- end -}}
{{- end -}}
{{- if dig "s3" "enabled" false .root.Values.offload -}}
  {{- $_ := set $state "modules" (append $state.modules "offload-s3") -}}
  {{- include "weft.fromProvider" (list $state .root.Values.offload.s3) -}}
{{- end -}}
{{- end }}

{{/* Takes a module's name and its settings. */}}
{{- define "weft.inferenceUrl" -}}
{{- $missing := printf "modules.%s needs an inferenceUrl: this chart runs no inference containers" (first .) -}}
{{- (last .).inferenceUrl | default "" | required $missing -}}
{{- end }}

{{- define "weft.fromModules" -}}
{{- $state := . -}}
{{- $inferenceApis := dict
  "img2vec-neural" "IMAGE"
  "multi2vec-bind" "BIND"
  "multi2vec-clip" "CLIP"
  "ner-transformers" "NER"
  "qna-transformers" "QNA"
  "reranker-transformers" "RERANKER"
  "sum-transformers" "SUM"
  "text-spellcheck" "SPELLCHECK"
  "text2vec-model2vec" "MODEL2VEC"
  "text2vec-transformers" "TRANSFORMERS"
-}}
{{- with .root.Values.modules.default_vectorizer_module -}}
  {{- $_ := set $state.plain "DEFAULT_VECTORIZER_MODULE" . -}}
{{- end -}}
{{- range $module, $settings := omit .root.Values.modules "default_vectorizer_module" -}}
  {{- if or $settings.enabled $settings.inferenceUrl -}}
    {{- $_ := set $state "modules" (append $state.modules $module) -}}
    {{- if eq $module "text2vec-contextionary" -}}
      {{- /* It speaks gRPC, at a host and port. */ -}}
      {{- $_ := set $state.plain "CONTEXTIONARY_URL" (include "weft.inferenceUrl" (list $module $settings) | trimPrefix "http://") -}}
    {{- else if hasKey $inferenceApis $module -}}
      {{- $isSplit := hasKey ($settings.envconfig | default dict) "TRANSFORMERS_PASSAGE_INFERENCE_API" -}}
      {{- if or $settings.inferenceUrl (not $isSplit) -}}
        {{- $name := printf "%s_INFERENCE_API" (get $inferenceApis $module) -}}
        {{- $_ := set $state.plain $name (include "weft.inferenceUrl" (list $module $settings)) -}}
      {{- end -}}
    {{- else if $settings.inferenceUrl -}}
      {{- fail (printf "modules.%s takes no inferenceUrl: a collection's settings give its address" $module) -}}
    {{- end -}}
    {{- $provider := splitList "-" $module | last | upper | replace "FRIENDLIAI" "FRIENDLI" -}}
    {{- range $key, $name := dict "apiKey" (print $provider "_APIKEY") "token" (print $provider "_TOKEN") "azureApiKey" "AZURE_APIKEY" -}}
      {{- with get $settings $key }}{{ $_ := set $state.private $name . }}{{ end -}}
    {{- end -}}
    {{- include "weft.fromProvider" (list $state $settings) -}}
  {{- end -}}
{{- end -}}
{{- end }}
