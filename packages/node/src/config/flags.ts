/** The flags of `weft serve`, as they were typed. */
export interface ServeFlags {
  readonly host: string;
  readonly port: string;
  /** `http`, `https`, or both with a comma between. */
  readonly scheme: string;
  readonly configFile?: string;
  readonly readTimeout?: string;
  readonly writeTimeout?: string;
  readonly gracefulTimeout?: string;
  readonly tlsHost?: string;
  readonly tlsPort?: string;
  readonly tlsCertificate?: string;
  readonly tlsKey?: string;
  readonly tlsCa?: string;
  readonly raftJoin?: string;
  readonly raftBootstrapExpect?: string;
  readonly raftMetadataOnlyVoters?: boolean;
  readonly runtimeOverridesEnabled?: boolean;
  readonly runtimeOverridesPath?: string;
  readonly runtimeOverridesLoadInterval?: string;
  /** The names of Weaviate's other flags that were given, which have no effect. */
  readonly ignored?: readonly string[];
}

export const flagName = (flag: keyof ServeFlags): string =>
  `--${flag.replace(/[A-Z]/g, capital => `-${capital.toLowerCase()}`).replace('overrides-', 'overrides.')}`;
