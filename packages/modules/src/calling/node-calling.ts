import type {ModuleContext} from '../module.ts';
import {Calling} from './calling.ts';
import {httpSender} from './http.ts';
import {OptionalRedis} from './redis.ts';

/** The one `Calling` of a node: `context.shared(nodeCalling)`. */
export function nodeCalling(context: ModuleContext): Calling {
  const {env, variables, providers} = context;
  if (!providers) throw new Error('this host calls no providers');
  const {settings, observer} = providers;
  const sender = httpSender(variables);
  const redis = settings.redisUrl
    ? new OptionalRedis(env, settings.redisUrl, () => observer?.redisFailed())
    : undefined;
  const calling = new Calling(
    {...settings, variable: name => variables[name]},
    {env, send: providers.send ?? sender.send, observer, redis},
  );
  context.onStop(async () => {
    calling.stop();
    sender.close();
    await redis?.close();
  });
  return calling;
}
