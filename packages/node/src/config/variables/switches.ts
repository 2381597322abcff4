import {OPERATIONAL_MODES} from '@weft/api';
import {flag, oneOf, path} from '../formats.ts';
import type {Section} from './variable.ts';

export const switches = {
  OPERATIONAL_MODE: {
    format: oneOf(...OPERATIONAL_MODES),
    default: 'ReadWrite',
    key: 'operational_mode',
    meaning: 'see below',
  },
  DISABLE_GRAPHQL: {format: flag, default: false, key: 'disable_graphql', meaning: 'GraphQL answers 422'},
  WEFT_GRPC_WEB_ENABLED: {
    format: flag,
    default: true,
    key: 'grpc.grpcWebEnabled',
    meaning: 'serves [gRPC to browsers](interfaces.md#grpc-web)',
  },
  EXPERIMENTAL_REST_SEARCH_ENABLED: {
    format: flag,
    default: false,
    key: 'rest_search_enabled',
    meaning: 'serves [`/v1/search`](interfaces.md#search-over-rest)',
  },
  MCP_SERVER_ENABLED: {
    format: flag,
    default: false,
    key: 'mcp.enabled',
    meaning: 'serves [`/v1/mcp`](interfaces.md#mcp)',
  },
  MCP_SERVER_WRITE_ACCESS_ENABLED: {
    format: flag,
    default: false,
    key: 'mcp.writeAccessEnabled',
    meaning: 'adds the tool that writes objects',
  },
  MCP_SERVER_CONFIG_PATH: {
    format: path,
    key: 'mcp.configPath',
    meaning: 'a file with your own descriptions of the tools',
  },
} satisfies Section;
