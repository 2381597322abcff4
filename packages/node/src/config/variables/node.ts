import {duration, integer, path, port, text} from '../formats.ts';
import type {Section} from './variable.ts';

export const node = {
  PERSISTENCE_DATA_PATH: {
    format: path,
    default: './data',
    key: 'persistence.dataPath',
    meaning: "the data directory; it must be empty or Weft's own",
  },
  GRPC_PORT: {format: port, default: 50051, meaning: 'where gRPC listens, on `--host`'},
  GRPC_MAX_MESSAGE_SIZE: {format: integer(1, 2 ** 31 - 1), default: 104_858_000, meaning: 'in bytes'},
  ORIGIN: {format: text, key: 'origin', meaning: 'what the links in replies start with'},
  CORS_ALLOW_ORIGIN: {
    format: text,
    unset: 'none',
    meaning: 'the origin whose pages may call the node, or `*`',
  },
  CORS_ALLOW_METHODS: {format: text, default: '*', meaning: 'the methods that they may use'},
  CORS_ALLOW_HEADERS: {
    format: text,
    default: 'Content-Type, Authorization, *',
    meaning: 'the headers that they may send',
  },
  WEFT_SHUTDOWN_DELAY: {
    format: duration(0),
    default: 0,
    meaning: 'how long a node that is told to stop goes on serving while unready',
  },
} satisfies Section;
