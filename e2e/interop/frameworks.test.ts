import {test} from 'node:test';
import {startJourneys} from './journey.fixture.ts';
import {FRAMEWORKS} from './tools.ts';

const {travel} = await startJourneys();

for (const [name, install] of Object.entries(FRAMEWORKS))
  test(`${name} adds documents, searches with a filter and deletes`, () => travel(install));
