/** Small texts by key, which every node of the cluster sees, and which outlive restarts. */
export interface ModuleStore {
  get(key: string): Promise<string | undefined>;
  /** In the order of their keys, as this node knows them now. */
  values(): string[];
  put(key: string, value: string): Promise<void>;
}

export interface RouteRequest {
  /** The last part of the path; empty where there is none. */
  readonly item: string;
  /** The parsed JSON of a POST, and the text of a PUT. */
  readonly body: unknown;
  readonly store: ModuleStore;
}

/** A route may also refuse by throwing a `WeftError`, where `invalid` gives a 400. */
export type RouteReply =
  {readonly json: unknown} | {readonly text: string} | {readonly status: number; readonly refusal: string};

export type RouteMethod = 'GET' | 'POST' | 'PUT';

/** What a module serves at /v1/modules/NAME/RESOURCE[/ITEM], by keys such as `GET concepts`. */
export type Routes = Readonly<
  Record<`${RouteMethod} ${string}`, (request: RouteRequest) => Promise<RouteReply>>
>;
