// Finds texts by meaning. Weft has Ollama turn each object, and each query, into a vector.
import weaviate from 'weaviate-client';

const client = await weaviate.connectToLocal({port: 8080, grpcPort: 50051});

await client.collections.delete('ExampleAnimal');
const animals = await client.collections.create<{name: string; about: string; legs: number}>({
  name: 'ExampleAnimal',
  properties: [
    {name: 'name', dataType: 'text'},
    {name: 'about', dataType: 'text'},
    {name: 'legs', dataType: 'int'},
  ],
  vectorizers: weaviate.configure.vectors.text2VecOllama({
    apiEndpoint: 'http://localhost:11434',
    model: 'nomic-embed-text',
    sourceProperties: ['about'],
  }),
});
await animals.data.insertMany([
  {name: 'camel', about: 'carries loads across the hot desert', legs: 4},
  {name: 'penguin', about: 'dives for fish in the cold sea', legs: 2},
  {name: 'polar bear', about: 'hunts seals on the cold ice', legs: 4},
]);

const nearest = await animals.query.nearText('lives in a hot desert', {limit: 1});
console.log(nearest.objects[0]?.properties.name); // camel

// A hybrid search weighs the query's words beside its meaning. Any search takes a filter.
const filters = animals.filter.byProperty('legs').equal(4);
const fourLegged = await animals.query.hybrid('cold', {filters, limit: 1});
console.log(fourLegged.objects[0]?.properties.name); // polar bear

await client.close();
