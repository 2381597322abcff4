// Keeps each customer's objects apart, in one collection. A tenant is a shard, with indexes of its own.
import weaviate from 'weaviate-client';

const client = await weaviate.connectToLocal({port: 8080, grpcPort: 50051});

await client.collections.delete('ExampleTicket');
const tickets = await client.collections.create<{title: string}>({
  name: 'ExampleTicket',
  properties: [{name: 'title', dataType: 'text'}],
  vectorizers: weaviate.configure.vectors.selfProvided(),
  multiTenancy: weaviate.configure.multiTenancy({autoTenantCreation: true, autoTenantActivation: true}),
});

// The first write makes the tenant.
await tickets.withTenant('bakery').data.insert({title: 'The oven is broken'});
await tickets.withTenant('garage').data.insert({title: 'The lift is broken'});

const {objects} = await tickets.withTenant('bakery').query.bm25('broken');
console.log(objects.map(ticket => ticket.properties.title).join()); // The oven is broken

// An inactive tenant keeps nothing in memory, and its next use wakes it.
await tickets.tenants.deactivate('garage');
console.log((await tickets.tenants.getByName('garage'))?.activityStatus); // INACTIVE
console.log(await tickets.withTenant('garage').length()); // 1

// Removing a tenant deletes its objects.
await tickets.tenants.remove('bakery');
console.log(Object.keys(await tickets.tenants.get()).join()); // garage

await client.close();
