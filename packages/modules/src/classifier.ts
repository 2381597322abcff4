import type {Settings} from './shape.ts';

/** A type of classification that picks, for an object's text, one of the objects that it might refer to. */
export interface Classifier {
  /** The `type` that a request names. */
  readonly type: string;
  /** With the defaults filled in. Throws if they are not allowed. */
  settingsOf(given: Settings): Settings;
  /** For one property of one run: `texts` are those of all the objects to classify, and `targets` is never empty. */
  prepare(
    texts: AsyncIterable<string>,
    targets: readonly Float32Array[],
    settings: Settings,
  ): Promise<ChooseTarget>;
}

/** `at` is the place of the chosen one among the targets. */
export type ChooseTarget = (text: string) => Promise<{readonly at: number; readonly distance: number}>;
