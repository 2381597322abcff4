import {execFileSync} from 'node:child_process';
import {join} from 'node:path';

/** A certificate authority in `directory`, made by the `openssl` command. All that it gives are paths. */
export function newAuthority(directory, name) {
  function create(subject, ...more) {
    const [cert, key] = ['crt', 'key'].map(ending => join(directory, `${subject}.${ending}`));
    const request = 'req -x509 -newkey ec -pkeyopt ec_paramgen_curve:prime256v1 -nodes -days 2'.split(' ');
    execFileSync('openssl', [...request, '-subj', `/CN=${subject}`, '-keyout', key, '-out', cert, ...more], {
      stdio: 'pipe',
    });
    return {cert, key};
  }
  const root = create(name);
  return {
    ca: root.cert,
    issue: (subject, altNames = `DNS:${subject}`) =>
      create(
        subject,
        ...['-CA', root.cert, '-CAkey', root.key],
        ...['-addext', 'basicConstraints=CA:FALSE', '-addext', `subjectAltName=${altNames}`],
      ),
  };
}
