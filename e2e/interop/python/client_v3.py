"""A journey with version 3 of Weaviate's Python client, which has only REST and GraphQL. See ../clients.test.ts."""

import sys

import weaviate
from support import KEY, NODES, expect
from weaviate import ConsistencyLevel, Tenant, TenantActivityStatus

NAME = "PythonPlant"


def connect(node, key=KEY):
    return weaviate.Client(f"http://127.0.0.1:{NODES[node][0]}", auth_client_secret=weaviate.AuthApiKey(key))


def refused(reason, call):
    try:
        call()
    except weaviate.UnexpectedStatusCodeException as error:
        if reason in str(error):
            return
        raise
    raise AssertionError(f"no refusal with {reason!r}")


def uuid(n):
    return f"00000000-0000-4000-8000-{n:012}"


def count(client, tenant):
    reply = client.query.aggregate(NAME).with_tenant(tenant).with_meta_count().do()
    return reply["data"]["Aggregate"][NAME][0]["meta"]["count"]


def whole():
    refused("401", lambda: connect(0, "wrong").schema.get())
    first, second, third = map(connect, range(3))

    types = {"name": "text", "habit": "text", "height": "int", "sibling": NAME}
    first.schema.create_class(
        {
            "class": NAME,
            "properties": [{"name": name, "dataType": [type]} for name, type in types.items()],
            "vectorIndexConfig": {"distance": "l2-squared"},
            "replicationConfig": {"factor": 3},
            "multiTenancyConfig": {"enabled": True},
        }
    )
    second.schema.update_config(NAME, {"vectorIndexConfig": {"ef": 80}})
    stored = third.schema.get(NAME)
    expect((stored["replicationConfig"]["factor"], stored["vectorIndexConfig"]["ef"]), (3, 80))
    second.schema.add_class_tenants(NAME, [Tenant("north"), Tenant("south")])

    results = []
    first.batch.configure(batch_size=30, dynamic=True, consistency_level=ConsistencyLevel.ALL, callback=results.extend)
    with first.batch as batch:
        for n, tenant in [(0, "south"), *((n, "north") for n in range(100))]:
            plant = {"name": f"plant{n}", "habit": ["likes shade", "likes full sun"][n % 2], "height": n}
            batch.add_data_object(plant, NAME, uuid(n), vector=[n, 1], tenant=tenant)
        batch.add_reference(uuid(42), NAME, "sibling", uuid(43), NAME, tenant="north")
    expect([result["result"].get("errors") for result in results], [None] * 102)
    expect((count(third, "north"), count(third, "south")), (100, 1))

    def search(*fields):
        return second.query.get(NAME, list(fields)).with_tenant("north").with_consistency_level(ConsistencyLevel.QUORUM)

    def found(query, hits):
        expect(query.do(), {"data": {"Get": {NAME: hits}}})

    shade = {"path": ["habit"], "operator": "Equal", "valueText": "shade"}
    near = search("name", f"sibling {{... on {NAME} {{name}}}}").with_near_vector({"vector": [41.2, 1]})
    found(
        near.with_where(shade).with_limit(2),
        [{"name": "plant42", "sibling": [{"name": "plant43"}]}, {"name": "plant40", "sibling": None}],
    )
    found(search("height").with_bm25("plant7"), [{"height": 7}])
    found(search("height").with_hybrid("plant7", alpha=0.4, vector=[9, 1]).with_limit(1), [{"height": 7}])

    second.data_object.update({"height": 700}, NAME, uuid(7), tenant="north", consistency_level=ConsistencyLevel.ALL)
    tall = {"path": ["height"], "operator": "GreaterThanEqual", "valueInt": 90}
    expect(first.batch.delete_objects(NAME, tall, tenant="north")["results"]["successful"], 11)
    expect(count(third, "north"), 89)

    first.schema.update_class_tenants(NAME, [Tenant("south", TenantActivityStatus.COLD)])
    refused("not active", lambda: second.data_object.get_by_id(uuid(0), class_name=NAME, tenant="south"))


def degraded():
    def write(level):
        return connect(0).data_object.create({"name": "late"}, NAME, tenant="north", consistency_level=level)

    refused("node3", lambda: write(ConsistencyLevel.ALL))
    late = connect(1).data_object.get_by_id(
        write(ConsistencyLevel.QUORUM), class_name=NAME, tenant="north", consistency_level=ConsistencyLevel.QUORUM
    )
    expect(late["properties"], {"name": "late"})


{"whole": whole, "degraded": degraded}[sys.argv[1]]()
print("done")
