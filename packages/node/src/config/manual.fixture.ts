import {flagName} from './flags.ts';
import {INEFFECTIVE} from './ineffective.ts';
import {LIVE, overrideKey} from './overrides.ts';
import {SECTIONS, VARIABLES, type Variable} from './variables/index.ts';

const code = (text: string | number | boolean): string => `\`${text}\``;

function table(heads: readonly string[], rows: readonly (readonly string[])[]): string {
  return [heads, heads.map(() => '-'), ...rows].map(cells => `| ${cells.join(' | ')} |`).join('\n');
}

function nameOf(name: string, {flag}: Variable): string {
  return flag ? `${code(name)}, ${code(flagName(flag))}` : code(name);
}

function wrapped(names: readonly string[], indent = ''): string {
  return names
    .map(code)
    .join(', ')
    .replace(/(.{1,116})(?: |$)/g, `${indent}$1\n`)
    .trimEnd();
}

/** A list, since its rows are too long for a table. */
const withoutEffect = (): string =>
  INEFFECTIVE.map(
    ({reason, isHarmless, names}) =>
      `- ${reason}${isHarmless ? ' They get no warning.' : ''}\n${wrapped(names, '  ')}`,
  ).join('\n');

function tableOf(section: string): string {
  if (section === 'ineffective') return withoutEffect();
  if (section === 'live') return wrapped(LIVE.map(overrideKey));
  if (section === 'keys') {
    const all = Object.entries<Variable>(VARIABLES);
    return table(
      ['key', 'variable'],
      all.flatMap(([name, {key}]) => (key ? [[code(key), code(name)]] : [])),
    );
  }
  const variables = Object.entries<Variable>(SECTIONS[section as keyof typeof SECTIONS]);
  if (section === 'unsupported') {
    return table(
      ['variable', 'allowed', 'any other value asks for'],
      variables.map(([name, variable]) => [
        nameOf(name, variable),
        variable.default === undefined ? 'unset' : code(variable.default),
        variable.meaning,
      ]),
    );
  }
  return table(
    ['variable', 'format', 'default', 'meaning'],
    variables.map(([name, variable]) => [
      nameOf(name, variable),
      variable.format.brief ?? variable.format.allowed,
      variable.default === undefined ? (variable.unset ?? '') : code(variable.default),
      variable.meaning,
    ]),
  );
}

/** The page, with a fresh table or list after each `<!-- variables: SECTION -->`. */
export function withCurrentTables(page: string): string {
  return page.replace(
    /^(<!-- variables: (\w+) -->)\n\n(?:[|` -].*\n)*/gm,
    (_, mark: string, section: string) => `${mark}\n\n${tableOf(section)}\n\n`,
  );
}
