// Runs each program of examples/, and compares what it prints with what its comments say.
import assert from 'node:assert/strict';
import {once} from 'node:events';
import {globSync, readFileSync} from 'node:fs';
import {createServer} from 'node:http';
import {basename, join} from 'node:path';
import {json} from 'node:stream/consumers';
import {after, test} from 'node:test';
import {crc32} from 'node:zlib';
import {ROOT, run} from '../../deploy/test/shell.fixture.ts';
import {startCluster} from '../cluster.fixture.ts';
import {pythonV4} from './tools.ts';

function countWords(text) {
  const counts = Array(256).fill(0);
  for (const word of text.toLowerCase().match(/\w+/g)) counts[crc32(word) % counts.length]++;
  return counts;
}

const OLLAMA = {
  '/api/embed': ({input}) => ({embeddings: [input].flat().map(countWords)}),
  '/api/generate': ({model, prompt}) => ({response: `${model} was asked: ${prompt}`, done: true}),
};
const ollama = createServer(async (request, reply) => {
  const answer = OLLAMA[request.url](await json(request));
  reply.setHeader('content-type', 'application/json').end(JSON.stringify(answer));
});
await once(ollama.listen(0, '127.0.0.1'), 'listening');
after(() => ollama.close());

const {nodes, stop} = await startCluster(3, {ENABLE_MODULES: 'text2vec-ollama,generative-ollama'});
after(stop);

const pointHere = source =>
  source
    .replace('8080', nodes[0].port)
    .replace('50051', nodes[0].grpcPort)
    .replace('localhost:11434', `127.0.0.1:${ollama.address().port}`);

const LANGUAGES = {
  typescript: async () => [process.execPath, '--input-type=module-typescript'],
  python: pythonV4,
};

for (const [language, command] of Object.entries(LANGUAGES)) {
  const files = globSync(join(ROOT, 'examples', language, '*'));
  assert.ok(files.length >= 4);
  for (const file of files) {
    test(`${basename(file)} prints what it says`, async () => {
      const source = readFileSync(file, 'utf8');
      const [program, ...args] = await command();
      const printed = await run(program, args, {cwd: ROOT, input: pointHere(source)});

      const promised = source.matchAll(/^ *(?:console\.log|print)\(.* (?:\/\/|#) (.+)$/gm);
      const lines = [...promised].map(match => match[1]).join('\n');
      if (!basename(file).startsWith('rag.')) return assert.equal(printed, lines);
      // What a model says cannot be promised, but it must have been shown the question and the note alone.
      assert.ok(printed.startsWith(`${lines}\nllama3.2 was asked: `), printed);
      assert.match(printed, /When are expenses paid\?.*each Friday/s);
      assert.doesNotMatch(printed, /wifi|Bicycles/);
    });
  }
}
