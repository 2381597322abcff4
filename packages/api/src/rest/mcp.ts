import type {ApiOptions} from '../settings.ts';
import type {Call, Handler, Route} from './call.ts';
import {misfit, refusal, type Reply} from './errors.ts';

export function mcpRoutes(options: ApiOptions): Route[] {
  const {settings} = options;

  const whileEnabled =
    (handler: Handler): Handler =>
    call => {
      if (!settings.switches.mcp)
        return {
          status: 503,
          body: {error: 'the MCP server is not enabled: it needs MCP_SERVER_ENABLED=true'},
        };
      // No page is served from here. One that a browser takes for this origin has had its own name pointed at the node.
      const origin = call.header('origin');
      const {allowOrigin} = settings.cors;
      if (origin !== undefined && allowOrigin !== '*' && allowOrigin !== origin)
        throw refusal(403, 'a page may use the MCP server only if CORS_ALLOW_ORIGIN names its origin');
      return handler(call);
    };

  async function exchange(call: Call): Promise<Reply> {
    const message = await call.json();
    if (Array.isArray(message)) throw misfit(400, 'MCP takes one message in a request, not a list');
    // The SDK is heavy, and most nodes never need it.
    const {answerMcp} = await import('../mcp/server.ts');
    return answerMcp(options, message, call.header('mcp-protocol-version'));
  }

  const noSessions = (): Reply =>
    misfit(405, 'this MCP server keeps no sessions and sends no events; it takes POST').reply;

  return [
    {
      path: '/mcp',
      methods: {
        POST: whileEnabled(exchange),
        GET: whileEnabled(noSessions),
        DELETE: whileEnabled(noSessions),
      },
      unlisted: true,
    },
  ];
}
