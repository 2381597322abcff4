// Chooses, for each read and write, how many of three replicas must take part. It needs three nodes.
import weaviate from 'weaviate-client';

const client = await weaviate.connectToLocal({port: 8080, grpcPort: 50051});

await client.collections.delete('ExampleOrder');
const orders = await client.collections.create<{status: string}>({
  name: 'ExampleOrder',
  properties: [{name: 'status', dataType: 'text'}],
  vectorizers: weaviate.configure.vectors.selfProvided(),
  replication: weaviate.configure.replication({factor: 3}),
});

// Any two majorities share a replica, so a read at QUORUM sees every write at QUORUM. Both outlast one dead node.
const majority = orders.withConsistency('QUORUM');
const id = await majority.data.insert({status: 'paid'});
console.log((await majority.query.fetchObjectById(id))?.properties.status); // paid

// A read at ONE is the fastest, and is sure to see only what was written at ALL. Such a write needs every replica.
await orders.withConsistency('ALL').data.update({id, properties: {status: 'shipped'}});
console.log((await orders.withConsistency('ONE').query.fetchObjectById(id))?.properties.status); // shipped

await client.close();
