/** Who is calling, and what they may do. */
export * from './authentication/index.ts';
export * from './authorization/index.ts';
