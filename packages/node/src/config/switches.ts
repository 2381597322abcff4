import type {ApiSettings, Switches} from '@weft/api';
import {messageOf} from '@weft/core';
import {dictionary, readShape, struct} from '@weft/database';
import {z} from 'zod';
import {readMapping} from './config-file.ts';
import {ConfigError} from './error.ts';
import type {VariableReader} from './reader.ts';

export function readSwitches(read: VariableReader): Switches {
  return {
    mode: read.get('OPERATIONAL_MODE'),
    graphql: !read.get('DISABLE_GRAPHQL'),
    grpcWeb: read.get('WEFT_GRPC_WEB_ENABLED'),
    restSearch: read.get('EXPERIMENTAL_REST_SEARCH_ENABLED'),
    mcp: read.get('MCP_SERVER_ENABLED'),
    mcpWrites: read.get('MCP_SERVER_WRITE_ACCESS_ENABLED'),
  };
}

export function readToolWordings(read: VariableReader): ApiSettings['toolWordings'] {
  const path = read.get('MCP_SERVER_CONFIG_PATH');
  if (!path) return undefined;
  const source = read.source('MCP_SERVER_CONFIG_PATH');
  const content = readMapping(source, path);
  const wording = struct({description: z.string().optional(), arguments: dictionary(z.string()).optional()});
  try {
    return readShape(struct({tools: dictionary(wording).optional()}), content, source).tools;
  } catch (error) {
    throw new ConfigError(messageOf(error));
  }
}
