/** The node was told something that it cannot do. The message names the setting and what is allowed. */
export class ConfigError extends Error {
  override readonly name = 'ConfigError';
}
