"""Finds texts by meaning. Weft has Ollama turn each object, and each query, into a vector."""

import weaviate
from weaviate.classes.config import Configure, DataType, Property
from weaviate.classes.query import Filter

with weaviate.connect_to_local(port=8080, grpc_port=50051) as client:
    client.collections.delete("ExampleAnimal")
    animals = client.collections.create(
        "ExampleAnimal",
        properties=[
            Property(name="name", data_type=DataType.TEXT),
            Property(name="about", data_type=DataType.TEXT),
            Property(name="legs", data_type=DataType.INT),
        ],
        vector_config=Configure.Vectors.text2vec_ollama(
            api_endpoint="http://localhost:11434", model="nomic-embed-text", source_properties=["about"]
        ),
    )
    animals.data.insert_many(
        [
            {"name": "camel", "about": "carries loads across the hot desert", "legs": 4},
            {"name": "penguin", "about": "dives for fish in the cold sea", "legs": 2},
            {"name": "polar bear", "about": "hunts seals on the cold ice", "legs": 4},
        ]
    )

    nearest = animals.query.near_text("lives in a hot desert", limit=1)
    print(nearest.objects[0].properties["name"])  # camel

    # A hybrid search weighs the query's words beside its meaning. Any search takes a filter.
    four_legged = animals.query.hybrid("cold", filters=Filter.by_property("legs").equal(4), limit=1)
    print(four_legged.objects[0].properties["name"])  # polar bear
