/**
 * Model providers and backup back ends. A module is a name and an `init`, which gives whichever small capabilities
 * the module has (module.ts). The packages above ask the registry by capability, and know no module by name.
 *
 * The catalogue lists the built-in modules as data. A module's code is loaded only when it is named or first used,
 * so the many that are enabled by default cost a node nothing.
 */
export type * from './additional.ts';
export type * from './generator.ts';
export * from './arithmetic.ts';
export type * from './classifier.ts';
export type * from './calling/settings.ts';
export type * from './module.ts';
export * from './registry.ts';
export type * from './reranker.ts';
export * from './shape.ts';
export type * from './routes.ts';
export * from './vectorizer.ts';
export * from './words.ts';
