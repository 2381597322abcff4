import {Client, credentials, Metadata} from '@grpc/grpc-js';

/** What a node's `/metrics` gives: `series` as `{name, labels, value}`, and `sum` of those that have some labels. */
export async function scrape({metricsPort}) {
  const text = await (await fetch(`http://127.0.0.1:${metricsPort}/metrics`)).text();
  const series = [...text.matchAll(/^(\w+)(?:\{(.*)\})? (\S+)$/gm)].map(([, name, labels = '', value]) => ({
    name,
    labels: Object.fromEntries([...labels.matchAll(/(\w+)="(.*?)"/g)].map(match => match.slice(1))),
    value: Number(value),
  }));
  const sum = (wanted, labels = {}) =>
    series
      .filter(
        one =>
          one.name === wanted && Object.entries(labels).every(([key, value]) => one.labels[key] === value),
      )
      .reduce((total, {value}) => total + value, 0);
  return {text, series, sum};
}

/** A gRPC search of a whole collection. Gives the status code, and the request id from the headers or the trailers. */
export function grpcSearch({grpcPort}, collection, requestId) {
  const client = new Client(`127.0.0.1:${grpcPort}`, credentials.createInsecure());
  const metadata = new Metadata();
  if (requestId) metadata.set('x-request-id', requestId);
  // Field 1 is the collection, and 102 says that the client is a current one.
  const request = Buffer.from([0x0a, collection.length, ...Buffer.from(collection), 0xb0, 0x06, 1]);
  const call = client.makeUnaryRequest(
    '/weaviate.v1.Weaviate/Search',
    Buffer.from,
    Buffer.from,
    request,
    metadata,
    () => {},
  );
  return new Promise(resolve => {
    let headers;
    call.on('metadata', received => (headers = received));
    call.on('status', ({code, metadata: trailers}) => {
      client.close();
      resolve({code, id: (headers ?? trailers).get('x-request-id')[0]});
    });
  });
}
