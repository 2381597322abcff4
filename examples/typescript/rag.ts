// Retrieval-augmented generation: one call finds the notes that bear on a question, and has a model answer from them.
import weaviate from 'weaviate-client';

const client = await weaviate.connectToLocal({port: 8080, grpcPort: 50051});
const apiEndpoint = 'http://localhost:11434';

await client.collections.delete('ExampleNote');
const notes = await client.collections.create<{text: string}>({
  name: 'ExampleNote',
  properties: [{name: 'text', dataType: 'text'}],
  vectorizers: weaviate.configure.vectors.text2VecOllama({apiEndpoint, model: 'nomic-embed-text'}),
  generative: weaviate.configure.generative.ollama({apiEndpoint, model: 'llama3.2'}),
});
await notes.data.insertMany([
  {text: 'The office wifi password is on the fridge'},
  {text: 'Expenses are paid each Friday'},
  {text: 'Bicycles go in the basement'},
]);

const question = 'When are expenses paid?';
const reply = await notes.generate.nearText(
  question,
  {groupedTask: `Answer from these notes alone: ${question}`},
  {limit: 1},
);
console.log(reply.objects[0]?.properties.text); // Expenses are paid each Friday
console.log(reply.generative?.text);

await client.close();
