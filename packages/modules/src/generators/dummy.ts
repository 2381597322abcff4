import type {ModuleParts} from '../module.ts';

/** For tests of clients: it calls nothing, and repeats what it was given. */
export const dummy = (): ModuleParts => ({
  generator: {
    provider: 'dummy',
    generate({text}, settings) {
      const listed = Object.entries(settings).map(([name, value]) => `${name}=${String(value)},`);
      return Promise.resolve({
        text: `A dummy wrote this for the prompt: ${text}. Its settings: ${listed.join('')}`,
      });
    },
  },
});
