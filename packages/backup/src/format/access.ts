/** Users and roles in a catalog. They go into the state machine as they are, so their shape is checked here. */
import type {RoleContents, UserContents} from '@weft/schema-fsm';
import {z} from 'zod';

const digest = z.string().regex(/^[0-9a-f]{64}$/);

const usersJson: z.ZodType<UserContents> = z.object({
  users: z.array(
    z.looseObject({
      name: z.string(),
      key: z.object({digest, firstLetters: z.string()}),
      createdAtMs: z.number(),
      active: z.boolean(),
      revoked: z.boolean(),
    }),
  ),
  importedKeys: z.array(digest),
});

const rolesJson: z.ZodType<RoleContents> = z.object({
  roles: z.array(
    z.object({name: z.string(), permissions: z.array(z.object({action: z.string()}).catchall(z.string()))}),
  ),
  assignments: z.array(
    z.object({kind: z.enum(['db', 'oidc', 'group']), name: z.string(), roles: z.array(z.string())}),
  ),
});

export const accessJson = {users: usersJson, roles: rolesJson};
