/** gRPC's messages in Protobuf's JSON form. That needs their descriptions, which nothing else loads. */
import {readFileSync} from 'node:fs';
import protobuf from 'protobufjs';
import protojson from 'protobufjs/ext/protojson.js';
import {asBuffer, decoding} from './protocol.ts';

const descriptions = readFileSync(new URL('../../generated/protocol.json', import.meta.url), 'utf8');
const root = protobuf.Root.fromJSON(JSON.parse(descriptions) as protobuf.INamespace);
root.resolveAll();

type Method = (request: Buffer) => Promise<Buffer>;

/** A method on binary messages as one on JSON. */
export function inJson(service: string, name: string, method: Method): Method {
  const {resolvedRequestType: request, resolvedResponseType: reply} =
    root.lookupService(service).methods[name]!;
  return async json => {
    const message = decoding(() =>
      protojson.fromJsonString(request!, json.toString(), {ignoreUnknownFields: true}),
    );
    const answer = await method(asBuffer(request!.encode(message).finish()));
    return Buffer.from(protojson.toJsonString(reply!, reply!.decode(answer)));
  };
}
