/** What all generators that call a provider share. Each supplies a `Dialect`. */
import {at, type Calling, type Target} from '../calling/index.ts';
import {fitting} from '../declared.ts';
import type {Generator, Prompt} from '../generator.ts';
import type {ModuleParts} from '../module.ts';
import {checkRanges, settingsOf, type Ranges} from '../settings.ts';
import type {FieldShapes, ValueOf, Settings} from '../shape.ts';

export interface Dialect<Options extends FieldShapes, More extends FieldShapes> {
  readonly provider: string;
  /** What a collection or a query may set. */
  readonly options: Options;
  /** What only a collection may set. */
  readonly more?: More;
  /** These hold for a collection. A query's options are the provider's to judge. */
  readonly ranges?: Ranges;
  check?(settings: ValueOf<Options & More>, calling: Calling): void;
  request(prompt: Prompt, settings: ValueOf<Options & More>): {target: Target; body: object};
  /** Throws if the reply has none. */
  text(reply: unknown): string;
  readonly usage?: FieldShapes;
  /** The reply under the names that `usage` has, where they differ. */
  reported?(reply: unknown): unknown;
}

export type HostedGenerator = (calling: Calling) => ModuleParts & {generator: Generator};

export function hosted<const Options extends FieldShapes, const More extends FieldShapes = Options>(
  dialect: Dialect<Options, More>,
): HostedGenerator {
  const {provider, options, usage} = dialect;
  const shapes = {...options, ...dialect.more} as Options & More;
  return calling => ({
    validate(settings: Settings) {
      const read = settingsOf(shapes, settings);
      checkRanges(dialect.ranges ?? {}, read);
      dialect.check?.(read, calling);
    },
    generator: {
      provider,
      options,
      usage,
      async generate(prompt, settings) {
        const {target, body} = dialect.request(prompt, settingsOf(shapes, settings));
        return calling.endpoint(target).post(body, {
          operation: 'generate',
          read: reply => ({
            text: dialect.text(reply),
            usage: usage && fitting(usage, dialect.reported?.(reply) ?? reply),
          }),
        });
      },
    },
  });
}

/** The options of a generator that can see. */
export const IMAGE_OPTIONS = {images: ['text'], imageProperties: ['text']} as const;

/** Joins the texts among a reply's blocks, which may also hold a model's thoughts. `ending` is why it stopped. */
export function textAmong(blocks: unknown, ending: unknown): string {
  const texts = (Array.isArray(blocks) ? blocks : [])
    .filter(block => at(block, 'thought') !== true)
    .flatMap(block => fitting('text', at(block, 'text')) ?? []);
  if (texts.length) return texts.join('');
  throw new Error(`it has no text${typeof ending === 'string' ? `, and gives the reason: ${ending}` : ''}`);
}
