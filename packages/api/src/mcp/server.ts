/**
 * The Model Context Protocol over HTTP. Each message gets a server of its own, which lives within the client's call: so
 * there are no sessions, any node can answer any message, and each is authenticated like every other request.
 */
import {McpServer} from '@modelcontextprotocol/sdk/server/mcp.js';
import {WebStandardStreamableHTTPServerTransport} from '@modelcontextprotocol/sdk/server/webStandardStreamableHttp.js';
import type {CallToolResult} from '@modelcontextprotocol/sdk/types.js';
import {AjvJsonSchemaValidator} from '@modelcontextprotocol/sdk/validation/ajv';
import {messageOf} from '@weft/core';
import type {z} from 'zod';
import {parsePrintable, stringifyJson} from '../json/text.ts';
import {checkMode} from '../mode.ts';
import {replyToError, type Reply} from '../rest/errors.ts';
import type {ApiOptions, ToolWording} from '../settings.ts';
import {TOOLS, type Tool} from './tools.ts';

/** Making one costs more than all the rest of a server. */
const jsonSchemaValidator = new AjvJsonSchemaValidator();

function reworded(shape: Tool['arguments'], wording: ToolWording['arguments'] = {}): Tool['arguments'] {
  const described = (name: string, type: z.ZodType): z.ZodType =>
    wording[name] ? type.describe(wording[name]) : type;
  return Object.fromEntries(Object.entries(shape).map(([name, type]) => [name, described(name, type)]));
}

/** A failure is a result too, so that the model can read it and try again. */
async function run(
  {env, database, settings}: ApiOptions,
  tool: Tool,
  input: unknown,
): Promise<CallToolResult> {
  try {
    checkMode(settings.switches.mode, tool.writes ? 'writes' : 'reads');
    database.access.require(
      tool.writes ? [{action: 'create_mcp'}, {action: 'update_mcp'}] : {action: 'read_mcp'},
    );
    const text = stringifyJson(await tool.run(database, input as never, env.clock));
    return {
      content: [{type: 'text', text}],
      structuredContent: parsePrintable(text) as Record<string, unknown>,
    };
  } catch (error) {
    if (!replyToError(error)) env.log.error({err: error, tool: tool.name}, 'an MCP tool failed unexpectedly');
    return {content: [{type: 'text', text: messageOf(error)}], isError: true};
  }
}

function createServer(options: ApiOptions): McpServer {
  const {switches, toolWordings} = options.settings;
  const server = new McpServer({name: 'Weft', version: options.version}, {jsonSchemaValidator});
  for (const tool of TOOLS) {
    if (tool.writes && !switches.mcpWrites) continue;
    const wording = toolWordings?.[tool.name];
    const declaration = {
      description: wording?.description || tool.description,
      inputSchema: reworded(tool.arguments, wording?.arguments),
      annotations: {readOnlyHint: !tool.writes, destructiveHint: !!tool.writes, idempotentHint: true},
    };
    server.registerTool(tool.name, declaration, input => run(options, tool, input));
  }
  return server;
}

export async function answerMcp(
  options: ApiOptions,
  message: unknown,
  version: string | undefined,
): Promise<Reply> {
  const server = createServer(options);
  const transport = new WebStandardStreamableHTTPServerTransport({enableJsonResponse: true});
  await server.connect(transport);
  try {
    // The answer is always JSON, so a client need not say that it would also take a stream.
    const headers = {
      accept: 'application/json, text/event-stream',
      'content-type': 'application/json',
      ...(version && {'mcp-protocol-version': version}),
    };
    const request = new Request('http://localhost/v1/mcp', {method: 'POST', headers});
    const response = await transport.handleRequest(request, {parsedBody: message});
    return {status: response.status, text: (await response.text()) || undefined};
  } finally {
    await server.close();
  }
}
