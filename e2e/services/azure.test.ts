import {after} from 'node:test';
import {startAzure} from './emulators.fixture.ts';
import {objectStoreSuite} from './object-store.fixture.ts';

const azure = await startAzure();
after(() => azure.stop());

await objectStoreSuite(azure, {
  origin: `${azure.url}/weft/`,
  meta: {containerName: 'backups', rootName: 'weft/all'},
});
