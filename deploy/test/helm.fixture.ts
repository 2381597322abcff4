import assert from 'node:assert/strict';
import {join} from 'node:path';
import {parseAllDocuments} from 'yaml';
import {attempt, ROOT} from './shell.fixture.ts';

export const CHART = join(ROOT, 'helm');

/** Helm sees no cluster but that of `kubeconfig`, and none of the user's settings. */
export function helm(args, {values = {}, kubeconfig = '/dev/null'} = {}) {
  const home = join(process.env.TMPDIR, 'helm-home');
  const env = {PATH: process.env.PATH, HOME: home, KUBECONFIG: kubeconfig};
  return attempt('helm', args, {env, input: JSON.stringify(values)});
}

export const template = (values, release = 'weft') =>
  helm(['template', release, CHART, '--namespace=search', '--values=-'], {values});

export const objectsIn = text =>
  parseAllDocuments(text, {version: '1.1'}).flatMap(document => {
    assert.deepEqual(document.errors, []);
    return document.toJS() ?? [];
  });

export async function render(values = {}, release) {
  const {code, stdout, output} = await template(values, release);
  assert.equal(code, 0, output);
  return objectsIn(stdout);
}

export function find(objects, kind, name) {
  const found = objects.filter(one => one.kind === kind && (name ?? one.metadata.name) === one.metadata.name);
  assert.equal(found.length, 1, `there is one ${kind} ${name ?? ''}`);
  return found[0];
}
