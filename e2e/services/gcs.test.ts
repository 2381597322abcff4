import {after} from 'node:test';
import {startGcs} from './emulators.fixture.ts';
import {objectStoreSuite} from './object-store.fixture.ts';

const gcs = await startGcs();
after(() => gcs.stop());

await objectStoreSuite(gcs, {origin: 'gs://', meta: {bucketName: 'backups', rootName: 'weft/all'}});
