"""Chooses, for each read and write, how many of three replicas must take part. It needs three nodes."""

import weaviate
from weaviate.classes.config import Configure, ConsistencyLevel, DataType, Property

with weaviate.connect_to_local(port=8080, grpc_port=50051) as client:
    client.collections.delete("ExampleOrder")
    orders = client.collections.create(
        "ExampleOrder",
        properties=[Property(name="status", data_type=DataType.TEXT)],
        vector_config=Configure.Vectors.self_provided(),
        replication_config=Configure.replication(factor=3),
    )

    # Any two majorities share a replica, so a read at QUORUM sees every write at QUORUM. Both outlast one dead node.
    majority = orders.with_consistency_level(ConsistencyLevel.QUORUM)
    order_id = majority.data.insert({"status": "paid"})
    print(majority.query.fetch_object_by_id(order_id).properties["status"])  # paid

    # A read at ONE is the fastest, and is sure to see only what was written at ALL. Such a write needs every replica.
    orders.with_consistency_level(ConsistencyLevel.ALL).data.update(order_id, {"status": "shipped"})
    fastest = orders.with_consistency_level(ConsistencyLevel.ONE)
    print(fastest.query.fetch_object_by_id(order_id).properties["status"])  # shipped
