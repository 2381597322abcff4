import {lookup} from 'node:dns';
import http from 'node:http';
import https from 'node:https';
import {BlockList, isIP, type LookupFunction} from 'node:net';

export interface HttpRequest {
  readonly method: 'GET' | 'POST';
  readonly url: URL;
  readonly headers: Readonly<Record<string, string>>;
  readonly body: string | undefined;
  readonly maxReplyBytes: number;
  /** Refuses to connect to this machine or a private network, whatever the name resolves to. */
  readonly publicOnly: boolean;
  readonly signal: AbortSignal;
}

export interface HttpReply {
  readonly status: number;
  readonly headers: http.IncomingHttpHeaders;
  readonly body: string;
}

/** One exchange, with no retry. It follows no redirect, since that would take the key elsewhere. */
export type Send = (request: HttpRequest) => Promise<HttpReply>;

const INTERNAL = new BlockList();
for (const range of [
  ...['0.0.0.0/8', '10.0.0.0/8', '100.64.0.0/10', '127.0.0.0/8', '169.254.0.0/16', '172.16.0.0/12'],
  ...['192.168.0.0/16', '224.0.0.0/4', '::/127', 'fc00::/7', 'fe80::/10', 'ff00::/8'],
]) {
  const [network, bits] = range.split('/') as [string, string];
  INTERNAL.addSubnet(network, Number(bits), isIP(network) === 6 ? 'ipv6' : 'ipv4');
}

/** Whether the host, as a URL spells it, is by its name or number on this machine or a private network. */
export function isInternal(host: string): boolean {
  const bare = host.replace(/^\[|\]$|\.$/g, '');
  const version = isIP(bare);
  if (version) return INTERNAL.check(bare, version === 6 ? 'ipv6' : 'ipv4');
  return /(^|\.)(localhost|local|internal|localdomain)$/.test(bare);
}

/** Judges the very addresses that will be dialled, so a name cannot change its answer after a check. */
const lookupPublic: LookupFunction = (host, options, done) =>
  lookup(host, options, (error, found, family) => {
    if (error) return done(error, found, family);
    const addresses = typeof found === 'string' ? [found] : found.map(({address}) => address);
    done(addresses.some(isInternal) ? new Error(`${host} is an internal address`) : null, found, family);
  });

const LOOPBACK = /^(localhost|127(\.\d+){3}|\[::1\])$/;
/** Below the five seconds after which many servers drop an idle connection. */
const IDLE_MS = 4000;

/** Sends over kept-alive connections, through the proxy that `proxyEnv` names (HTTPS_PROXY and the like). */
export function httpSender(proxyEnv: NodeJS.ProcessEnv = {}): {send: Send; close(): void} {
  const agents = new Map<string, http.Agent>();

  function agentFor({url, publicOnly}: HttpRequest): http.Agent {
    const direct = LOOPBACK.test(url.hostname);
    const kind = `${url.protocol} ${direct} ${publicOnly}`;
    let agent = agents.get(kind);
    if (!agent) {
      agent = new (url.protocol === 'https:' ? https : http).Agent({
        keepAlive: true,
        timeout: IDLE_MS,
        ...(!direct && {proxyEnv}),
        ...(publicOnly && {lookup: lookupPublic}),
      });
      agents.set(kind, agent);
    }
    return agent;
  }

  const send: Send = async request => {
    const {method, url, headers, body, signal, maxReplyBytes} = request;
    const reply = await new Promise<http.IncomingMessage>((resolve, reject) => {
      (url.protocol === 'https:' ? https : http)
        .request(url, {method, headers, signal, agent: agentFor(request)}, resolve)
        .on('error', reject)
        .end(body);
    });
    const chunks: Buffer[] = [];
    let bytes = 0;
    for await (const chunk of reply as AsyncIterable<Buffer>) {
      bytes += chunk.length;
      if (bytes > maxReplyBytes) throw new Error(`the reply is longer than ${maxReplyBytes} bytes`);
      chunks.push(chunk);
    }
    return {status: reply.statusCode ?? 0, headers: reply.headers, body: Buffer.concat(chunks).toString()};
  };

  return {send, close: () => agents.forEach(agent => agent.destroy())};
}
