import type {ModuleCall} from '@weft/database';
import type {ApiOptions} from '../settings.ts';
import {ok, withStatuses, type Call, type Handler, type Route} from './call.ts';
import {refusal} from './errors.ts';

/** The routes that modules bring, such as the contextionary's concepts. */
export function moduleRoutes({database: {modules}}: ApiOptions): Route[] {
  const serve = (method: ModuleCall['method'], bodyOf?: (call: Call) => Promise<unknown>): Handler =>
    withStatuses({invalid: 400}, async call => {
      const path = {module: call.param('module'), resource: call.param('resource'), item: call.param('item')};
      const reply = await modules.serve({...path, method, body: await bodyOf?.(call)});
      if ('refusal' in reply) throw refusal(reply.status, reply.refusal);
      return 'json' in reply ? ok(reply.json) : {status: 200, text: reply.text || undefined};
    });
  return [
    {
      path: '/modules/:module/:resource{/:item}',
      methods: {
        GET: serve('GET'),
        POST: serve('POST', call => call.json()),
        PUT: serve('PUT', call => call.text()),
      },
    },
  ];
}
