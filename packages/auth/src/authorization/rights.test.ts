import assert from 'node:assert/strict';
import {test} from 'node:test';
import {SOME} from './actions.ts';
import {includes, matcherOf} from './pattern.ts';
import {READ_RIGHTS, rightsOfRole} from './rights.ts';

const rightsOf = (...permissions) => rightsOfRole({name: 'role', permissions});

test('a pattern matches whole names', () => {
  for (const [pattern, matching, others] of [
    ['Book', ['Book'], ['Books', 'book', 'ABook']],
    ['Book*', ['Book', 'Books'], ['Boo', 'ABook']],
    ['Book.*', ['Books'], ['Book']],
    ['*@corp', ['ada@corp', 'a\nb@corp'], ['ada@corp.evil', 'ada@corp\n']],
    ['Book|Note', ['Book', 'Note'], ['Books', 'ANote']],
    ['T[0-9]+', ['T1', 'T12'], ['T', 'T1a']],
  ])
    assert.deepEqual([...matching, ...others].filter(matcherOf(pattern)), matching, pattern);
});

test('a pattern that would backtrack without end does not', () => {
  assert.equal(matcherOf('(a+)+b')('a'.repeat(250)), false);
  assert.equal(matcherOf('*a'.repeat(30) + 'b')('a'.repeat(250)), false);
});

/** Every text of up to `length` of the parts. */
const texts = (parts, length) =>
  length ? ['', ...texts(parts, length - 1).flatMap(text => parts.map(part => text + part))] : [''];

test('a pattern includes another only if it matches all that the other does', () => {
  const names = texts(['a', 'b', '|'], 4).filter(Boolean);
  const patterns = texts(['a', 'b', '*', '.', '?', '|', '{0}', '[^a]'], 3).flatMap(pattern => {
    try {
      return pattern ? {pattern, matched: new Set(names.filter(matcherOf(pattern)))} : [];
    } catch {
      return [];
    }
  });
  let included = 0;
  for (const outer of patterns.filter(({pattern}) => pattern.length < 3 || /^[ab.*]+$/.test(pattern))) {
    for (const inner of patterns.filter(({matched}) => !matched.isSubsetOf(outer.matched)))
      assert.equal(includes(outer.pattern, inner.pattern), false, `${outer.pattern} and ${inner.pattern}`);
    included += Number(includes(outer.pattern, 'ab*'));
  }
  assert.ok(included > 3);
  for (const inner of ['Book', 'Books*', 'Book[0-9]+']) assert.ok(includes('Book*', inner));
  assert.ok(includes('*@corp.com', 'a.*@corp.com'));
});

test('a need for all of a target is met by * alone, and one for some by any pattern', () => {
  const need = tenant => ({action: 'read_data', collection: 'Note', tenant});
  const rightsTo = tenant => rightsOf({action: 'read_data', collection: 'Note', tenant, object: '*'});
  for (const pattern of ['.', '[^a]', 'a*'])
    assert.deepEqual(
      [undefined, '', SOME].map(tenant => rightsTo(pattern).allows(need(tenant))),
      [false, false, true],
    );
  assert.ok(rightsTo('*').allows(need(undefined)));
});

test('the scope all takes in match, and to manage backups takes in reading them', () => {
  const allows = (held, scope) =>
    rightsOf({action: 'read_roles', role: '*', scope: held}).allows({
      action: 'read_roles',
      role: 'any',
      scope,
    });
  assert.deepEqual([allows('all', 'match'), allows('match', 'all')], [true, false]);
  assert.ok(rightsOf({action: 'manage_backups', collection: '*'}).allows({action: 'read_backups'}));
  assert.deepEqual(
    ['read_backups', 'manage_backups'].map(action => READ_RIGHTS.allows({action})),
    [true, false],
  );
});
