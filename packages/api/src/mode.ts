/** OPERATIONAL_MODE closes a node to its clients' reads or writes. Work between nodes goes on. */
import {WeftError} from '@weft/core';

export const OPERATIONAL_MODES = ['ReadWrite', 'ReadOnly', 'WriteOnly', 'ScaleOut'] as const;
export type OperationalMode = (typeof OPERATIONAL_MODES)[number];

export type Access = 'reads' | 'writes';

/** These carry calls of both kinds, and check each. */
const CARRIERS = ['mcp', 'grpc-web'];

/** What each mode refuses, and the first parts of the REST paths that it leaves open. */
const RULES: Readonly<Record<OperationalMode, {refuses?: Access; spares?: readonly string[]}>> = {
  ReadWrite: {},
  ReadOnly: {refuses: 'writes', spares: [...CARRIERS, 'backups']},
  ScaleOut: {refuses: 'writes', spares: [...CARRIERS, 'backups', 'replication', 'cluster']},
  WriteOnly: {
    refuses: 'reads',
    spares: [...CARRIERS, 'backups', 'replication', 'cluster', 'nodes', 'meta', '.well-known'],
  },
};

/** Their queries come by POST. */
const READ_BY_POST = ['graphql', 'search'];

export class ModeError extends WeftError {
  constructor(mode: OperationalMode, access: Access) {
    super('unavailable', `this node takes no ${access}: its OPERATIONAL_MODE is ${mode}`);
  }
}

export function checkMode(mode: OperationalMode, access: Access): void {
  if (RULES[mode].refuses === access) throw new ModeError(mode, access);
}

/** `path` is that of a route, below /v1. */
export function checkRestMode(mode: OperationalMode, method: string, path: string): void {
  if (mode === 'ReadWrite') return;
  const area = /[\w.-]+/.exec(path)?.[0] ?? '';
  const reads = method === 'GET' || method === 'HEAD' || READ_BY_POST.includes(area);
  if (!RULES[mode].spares?.includes(area)) checkMode(mode, reads ? 'reads' : 'writes');
}
