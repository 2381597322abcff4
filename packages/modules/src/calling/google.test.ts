import assert from 'node:assert/strict';
import {mkdtempSync, rmSync, writeFileSync} from 'node:fs';
import {tmpdir} from 'node:os';
import {join} from 'node:path';
import {test} from 'node:test';
import {googleTarget} from './google.ts';
import {rig, standIn} from './stand-in.fixture.ts';

test("with USE_GOOGLE_AUTH, Vertex AI gets the machine's token, which is fetched once and kept secret", async t => {
  const token = 'ya29.a0AfB7xQ2mLp9';
  const issuer = await standIn(t, () => ({
    body: {access_token: token, token_type: 'Bearer', expires_in: 3600},
  }));
  const directory = mkdtempSync(join(tmpdir(), 'weft-google-'));
  t.after(() => rmSync(directory, {recursive: true}));
  const [subject, credentials] = [join(directory, 'subject'), join(directory, 'credentials.json')];
  writeFileSync(subject, 'workload');
  // The one kind of credentials that names its token service, which can thus be on loopback.
  const account = {
    type: 'external_account',
    audience: 'pool',
    subject_token_type: 'urn:ietf:params:oauth:token-type:jwt',
    token_url: issuer.url,
    credential_source: {file: subject},
  };
  writeFileSync(credentials, JSON.stringify(account));
  Object.assign(process.env, {
    GOOGLE_APPLICATION_CREDENTIALS: credentials,
    GCLOUD_PROJECT: 'mine',
    METADATA_SERVER_DETECTION: 'none',
    NO_PROXY: '127.0.0.1',
  });

  const echo = await rig(t, ({headers}) => ({status: 403, body: {error: {message: headers.authorization}}}), {
    variables: {USE_GOOGLE_AUTH: 'true'},
  });
  const call = async (apiEndpoint: string) =>
    echo.calling
      .endpoint(googleTarget({apiEndpoint, projectId: 'mine', model: 'm'}, 'predict'))
      .post({}, {operation: 'read', read: json => json});
  for (let i = 0; i < 2; i++)
    await assert.rejects(call('aiplatform.googleapis.com'), /403: Bearer \[redacted\]$/);
  await assert.rejects(call('other.test'), /is not sent/);
  assert.deepEqual(
    echo.provider.requests.map(({headers}) => headers.authorization),
    [`Bearer ${token}`, `Bearer ${token}`],
  );
  assert.equal(issuer.requests.length, 1);
});
