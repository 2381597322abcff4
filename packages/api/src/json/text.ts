/** JSON text in which integers keep all their 64 bits. Text without long integers takes the engine's fast paths. */

declare global {
  interface JSON {
    /** In every supported runtime, but not yet in the compiler's libraries. */
    rawJSON(text: string): object;
  }
}

/** The shortest integer that a double rounds has 16 digits. A match inside a string only costs time. */
const MAY_HOLD_LONG_INTEGER = /[:,[\s]-?\d{16}/;
/** Longer ones are beyond 64 bits in any case, and slow to convert. */
const LONG_INTEGER = /^-?\d{16,20}$/;

function reviveInteger(_key: string, value: unknown, {source = ''}: {source?: string} = {}): unknown {
  return typeof value === 'number' && !Number.isSafeInteger(value) && LONG_INTEGER.test(source)
    ? BigInt(source)
    : value;
}

/** An integer that a double would round becomes a bigint. */
export function parseJson(text: string): unknown {
  return MAY_HOLD_LONG_INTEGER.test(text) ? JSON.parse(text, reviveInteger) : JSON.parse(text);
}

function writeInteger(_key: string, value: unknown): unknown {
  return typeof value === 'bigint' ? JSON.rawJSON(String(value)) : value;
}

/** For a library that does its own printing: its long integers are in a form that `JSON.stringify` takes. */
export function parsePrintable(text: string): unknown {
  return JSON.parse(text, (key, value, context?: {source?: string}) =>
    writeInteger(key, reviveInteger(key, value, context)),
  );
}

export function stringifyJson(json: unknown): string {
  try {
    return JSON.stringify(json);
  } catch {
    // It met a bigint. Any other fault is thrown again.
    return JSON.stringify(json, writeInteger);
  }
}
