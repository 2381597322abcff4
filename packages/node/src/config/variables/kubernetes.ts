import {dnsName, path, text} from '../formats.ts';
import type {Section} from './variable.ts';

export const kubernetes = {
  WEFT_KUBERNETES_SERVICE: {
    format: dnsName,
    meaning: 'the headless service whose endpoints are the peers; setting it turns the feature on',
  },
  WEFT_KUBERNETES_NAMESPACE: {
    format: dnsName,
    unset: "the credentials', or `default`",
    meaning: "that service's namespace",
  },
  WEFT_KUBERNETES_NODE: {
    format: dnsName,
    meaning: 'the Kubernetes node whose `topology.kubernetes.io/zone` label stands in for `WEFT_ZONE`',
  },
  KUBECONFIG: {
    format: path,
    unset: 'the service account',
    meaning: "files with the API server's address and credentials, separated by `:`",
  },
  KUBERNETES_SERVICE_HOST: {
    format: text,
    meaning: 'set by Kubernetes; without it the service account is not tried',
  },
} satisfies Section;
