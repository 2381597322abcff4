import assert from 'node:assert/strict';
import {test} from 'node:test';
import {readGenerate} from '../packages/api/src/grpc/generative.ts';
import {wire} from '../packages/api/src/grpc/protocol.ts';
import {contextOf, rig} from '../packages/modules/src/calling/stand-in.fixture.ts';
import {GENERATIVE} from '../packages/modules/src/catalogue/generative.ts';

test('every option that gRPC can carry is one that its generator reads', async t => {
  const context = contextOf((await rig(t, () => 'never')).calling);
  const modules = GENERATIVE.filter(({offers}) => offers.includes('generator'));
  assert.equal(modules.length, 15);
  for (const module of modules) {
    const {provider, options = {}} = (await module.init(context)).generator;
    const [, message] = Object.entries(wire).find(([name]) => name.toLowerCase() === `generative${provider}`);
    const fields = Object.keys(message.prototype).filter(name => !name.startsWith('$'));
    const queries = [{kind: provider, [provider]: Object.fromEntries(fields.map(name => [name, 1]))}];
    const read = readGenerate({single: {prompt: '', queries}}).single.provider.options;
    assert.deepEqual(Object.keys(read).sort(), Object.keys(options).sort(), provider);
  }
});
