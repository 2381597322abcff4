import {once} from 'node:events';
import http, {type IncomingMessage} from 'node:http';
import https, {type RequestOptions} from 'node:https';

const MAX_BYTES = 2 ** 20;
const MAX_REDIRECTS = 5;

/** `fetch` cannot be told whom to trust. A redirect is followed, but never from HTTPS to HTTP. */
export type Download = (
  url: string,
  options: Pick<RequestOptions, 'ca' | 'rejectUnauthorized' | 'signal'>,
) => Promise<string>;

export const download: Download = async (address, options) => {
  let url = new URL(address);
  for (let redirects = 0; redirects <= MAX_REDIRECTS; redirects++) {
    const request = (url.protocol === 'https:' ? https : http).get(url, options);
    // From here on a failure also reaches the response, and is thrown by its reader.
    const [response] = (await once(
      request.on('error', () => {}),
      'response',
    )) as [IncomingMessage];
    const {statusCode = 0, headers} = response;
    if (statusCode === 200) return textOf(response);
    response.destroy();
    if (statusCode < 300 || statusCode >= 400 || !headers.location)
      throw new Error(`${url.origin}${url.pathname} answered with status ${statusCode}`);
    const next = new URL(headers.location, url);
    if (url.protocol === 'https:' && next.protocol !== 'https:')
      throw new Error(`${url.origin} redirects to an address without TLS`);
    url = next;
  }
  throw new Error(`${url.origin} redirects more than ${MAX_REDIRECTS} times`);
};

async function textOf(response: AsyncIterable<Buffer>): Promise<string> {
  const chunks: Buffer[] = [];
  let bytes = 0;
  for await (const chunk of response) {
    if ((bytes += chunk.length) > MAX_BYTES) throw new Error(`the answer has more than ${MAX_BYTES} bytes`);
    chunks.push(chunk);
  }
  return Buffer.concat(chunks).toString();
}
