import json
import os

from support import CAMEL, DOCUMENTS, KEY, NEWT, NODES, embed, expect
from weaviate.classes.query import Filter

port, grpc_port = NODES[0]
os.environ["AIRFLOW_CONN_WEFT"] = json.dumps(
    {"conn_type": "weaviate", "host": "127.0.0.1", "port": port, "extra": {"grpc_port": grpc_port, "api_key": KEY}}
)

from airflow.providers.weaviate.hooks.weaviate import WeaviateHook

NAME = "Airflow"
hook = WeaviateHook("weft")
expect(hook.test_connection()[0], True)
hook.create_collection(NAME)
hook.batch_data(NAME, [{**document, "Vector": embed(document["text"])} for document in DOCUMENTS])


def animals():
    only = Filter.by_property("kind").equal("animal")
    found = hook.query_with_vector(embed("damp"), NAME, ["text"], certainty=0.5, limit=4, filters=only)
    return [hit.properties["text"] for hit in found.objects]


expect(animals(), [NEWT, CAMEL])
hook.delete_by_property(collection_names=NAME, filter_criteria=Filter.by_property("text").equal("newt"))
expect(animals(), [CAMEL])

toad = {"text": "A toad sits in damp grass", "kind": "animal", "year": 2024}
hook.create_or_replace_document_objects([{**toad, "Vector": embed(toad["text"])}], NAME, "kind", existing="replace")
expect(animals(), [toad["text"]])
hook.conn.close()
print("done")
