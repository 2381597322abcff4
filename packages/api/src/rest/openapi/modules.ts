import {json, model, type Operations} from './model.ts';

const Message = model('ModuleMessage', json.clone(), {description: 'Whatever the module takes or gives.'});

const METHODS = {
  GET: {verb: 'read', summary: 'Read from a route of a module', reply: Message},
  POST: {verb: 'post', summary: 'Send to a route of a module', body: Message, reply: Message},
  PUT: {verb: 'put', summary: 'Store through a route of a module', body: Message},
};

export const MODULES: Operations = Object.fromEntries(
  Object.entries(METHODS).flatMap(([method, {verb, ...operation}]) => [
    [`${method} /modules/{module}/{resource}`, {...operation, id: `${verb}ModuleResource`}],
    [`${method} /modules/{module}/{resource}/{item}`, {...operation, id: `${verb}ModuleItem`}],
  ]),
);
