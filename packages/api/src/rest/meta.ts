import {discoveryUrl} from '@weft/auth';
import type {ApiOptions} from '../settings.ts';
import {API_LEVEL} from './api-level.ts';
import {ok, type Handler, type Route} from './call.ts';
import {refusal} from './errors.ts';

const LINKS = [
  ['Versions and modules', '/v1/meta'],
  ['OpenAPI document', '/v1/openapi.json'],
  ['Collections', '/v1/schema{/:className}'],
  ['Objects', '/v1/objects{/:className}{/:id}'],
  ['GraphQL', '/v1/graphql'],
  ['Nodes', '/v1/nodes'],
  ['Liveness probe', '/v1/.well-known/live'],
  ['Readiness probe', '/v1/.well-known/ready'],
] as const;

/** What a node says of itself, whatever the state of its cluster. */
export function metaRoutes({authenticator, database, settings, version, isReady}: ApiOptions): Route[] {
  let document: Promise<object> | undefined;
  const route = (path: string, handler: Handler): Route => ({
    path,
    methods: {GET: handler, HEAD: handler},
    beforeJoining: true,
  });
  const open = (path: string, handler: Handler): Route => ({...route(path, handler), open: true});
  const probe = (path: string, handler: Handler): Route => ({...route(path, handler), open: 'probe'});
  const describeApi: Handler = async () => {
    document ??= import('./openapi/document.ts').then(module =>
      module.openApiDocument(version, settings.origin),
    );
    return ok(await document);
  };
  return [
    probe('/.well-known/live', () => ok()),
    probe('/.well-known/ready', () => ({status: isReady() ? 200 : 503})),
    open('/.well-known/openid-configuration', () => {
      const {oidc} = authenticator.settings;
      if (!oidc) throw refusal(404, 'OpenID Connect is not configured');
      return ok({href: discoveryUrl(oidc), clientId: oidc.clientId, scopes: oidc.scopes});
    }),
    route('/meta', async call =>
      ok({
        hostname: settings.origin || `${call.scheme}://${call.host ?? settings.host}`,
        version: API_LEVEL,
        weftVersion: version,
        modules: await database.modules.meta(),
        grpcMaxMessageSize: settings.grpcMaxMessageBytes,
      }),
    ),
    route('/openapi.json', describeApi),
    {...route('/swagger.json', describeApi), unlisted: true},
    open('', () => ok({links: LINKS.map(([name, path]) => ({name, href: (settings.origin ?? '') + path}))})),
  ];
}
