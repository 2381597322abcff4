/** Who is calling, and what they may do. */
export * from './authorization/index.ts';
