import {messageOf, WeftError} from '@weft/core';
import type {Permission, Target} from '@weft/schema-fsm';
import {matcherOf} from './pattern.ts';

export class InvalidPermission extends WeftError {
  constructor(message: string) {
    super('invalid', message);
  }
}

const MAX_PATTERN_LENGTH = 256;

/** A name of its kind, with the signs of regular expressions. The other targets take any text without a slash. */
const FORMS: Partial<Record<Target, {readonly shape: RegExp; readonly rule: string}>> = {
  collection: {
    shape: /^(\*|[A-Z][\w.*+?^$()|{}[\]\\-]{0,254})$/,
    rule: 'it must be * or start with a letter, and have at most 255 of the characters of names and patterns',
  },
  tenant: {
    shape: /^[\w.*+?^$()|{}[\]\\-]{1,64}$/,
    rule: 'it must have 1 to 64 of the characters of names and patterns',
  },
};

function faultIn(target: Target, pattern: string): string | undefined {
  const form = FORMS[target];
  if (form && !form.shape.test(pattern)) return form.rule;
  if (pattern.length > MAX_PATTERN_LENGTH) return `it can have at most ${MAX_PATTERN_LENGTH} characters`;
  if (pattern.includes('/')) return 'it cannot contain a slash';
  try {
    matcherOf(pattern);
    return undefined;
  } catch (error) {
    return messageOf(error);
  }
}

export function checkPermission({action, ...targets}: Permission): void {
  for (const [target, pattern] of Object.entries(targets) as [Target, string][]) {
    const fault = faultIn(target, pattern);
    if (!fault) continue;
    const shown = JSON.stringify(pattern.slice(0, 300));
    throw new InvalidPermission(`${shown} is not a valid pattern for the ${target} of ${action}: ${fault}`);
  }
}
