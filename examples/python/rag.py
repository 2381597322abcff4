"""Retrieval-augmented generation: one call finds the notes that bear on a question, and has a model answer from them."""

import weaviate
from weaviate.classes.config import Configure, DataType, Property

OLLAMA = "http://localhost:11434"

with weaviate.connect_to_local(port=8080, grpc_port=50051) as client:
    client.collections.delete("ExampleNote")
    notes = client.collections.create(
        "ExampleNote",
        properties=[Property(name="text", data_type=DataType.TEXT)],
        vector_config=Configure.Vectors.text2vec_ollama(api_endpoint=OLLAMA, model="nomic-embed-text"),
        generative_config=Configure.Generative.ollama(api_endpoint=OLLAMA, model="llama3.2"),
    )
    notes.data.insert_many(
        [
            {"text": "The office wifi password is on the fridge"},
            {"text": "Expenses are paid each Friday"},
            {"text": "Bicycles go in the basement"},
        ]
    )

    question = "When are expenses paid?"
    reply = notes.generate.near_text(question, grouped_task=f"Answer from these notes alone: {question}", limit=1)
    print(reply.objects[0].properties["text"])  # Expenses are paid each Friday
    print(reply.generative.text)
