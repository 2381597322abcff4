"""Keeps each customer's objects apart, in one collection. A tenant is a shard, with indexes of its own."""

import weaviate
from weaviate.classes.config import Configure, DataType, Property

with weaviate.connect_to_local(port=8080, grpc_port=50051) as client:
    client.collections.delete("ExampleTicket")
    tickets = client.collections.create(
        "ExampleTicket",
        properties=[Property(name="title", data_type=DataType.TEXT)],
        vector_config=Configure.Vectors.self_provided(),
        multi_tenancy_config=Configure.multi_tenancy(auto_tenant_creation=True, auto_tenant_activation=True),
    )

    # The first write makes the tenant.
    tickets.with_tenant("bakery").data.insert({"title": "The oven is broken"})
    tickets.with_tenant("garage").data.insert({"title": "The lift is broken"})

    found = tickets.with_tenant("bakery").query.bm25("broken")
    print(*(ticket.properties["title"] for ticket in found.objects))  # The oven is broken

    # An inactive tenant keeps nothing in memory, and its next use wakes it.
    tickets.tenants.deactivate("garage")
    print(tickets.tenants.get_by_name("garage").activity_status.value)  # INACTIVE
    print(len(tickets.with_tenant("garage")))  # 1

    # Removing a tenant deletes its objects.
    tickets.tenants.remove("bakery")
    print(*tickets.tenants.get())  # garage
