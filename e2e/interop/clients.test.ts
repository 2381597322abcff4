// Each client goes through schema, batches, searches, tenants and a key on three nodes. Then one node dies, which is
// what shows that the consistency level it names arrives.
import {describe, before, test} from 'node:test';
import {startJourneys} from './journey.fixture.ts';
import {CLIENTS} from './tools.ts';

const {nodes, travel} = await startJourneys();

describe('on three nodes', () => {
  for (const [name, install] of Object.entries(CLIENTS))
    test(`${name} makes its journey`, () => travel(install, 'whole'));
});

describe('with one of them dead', () => {
  before(() => nodes[2].stop());
  for (const [name, install] of Object.entries(CLIENTS))
    test(`${name} is refused at ALL, and served at QUORUM`, () => travel(install, 'degraded'));
});
