import {mkdtempSync, readFileSync} from 'node:fs';
import {tmpdir} from 'node:os';
import {join} from 'node:path';
import {run} from './shell.fixture.ts';

/** A certificate that is its own authority. `names` are its subject's alternative names, as OpenSSL writes them. */
export async function selfSigned(names) {
  const cwd = mkdtempSync(join(tmpdir(), 'certificate-'));
  const request =
    'req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -keyout key -out cert -subj /CN=test';
  await run('openssl', [...request.split(' '), '-addext', `subjectAltName=${names}`], {cwd});
  return {cert: readFileSync(join(cwd, 'cert'), 'utf8'), key: readFileSync(join(cwd, 'key'), 'utf8')};
}
