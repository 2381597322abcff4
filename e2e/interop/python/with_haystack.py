from haystack import Document
from haystack.document_stores.errors import DuplicateDocumentError
from haystack.document_stores.types import DuplicatePolicy
from haystack_integrations.components.retrievers.weaviate import (
    WeaviateBM25Retriever,
    WeaviateEmbeddingRetriever,
    WeaviateHybridRetriever,
)
from haystack_integrations.document_stores.weaviate import AuthApiKey, WeaviateDocumentStore
from haystack.utils import Secret
from support import CACTUS, CAMEL, DOCUMENTS, KEY, NEWT, NODES, embed, expect, metadata

port, grpc_port = NODES[2]
store = WeaviateDocumentStore(
    url=f"http://127.0.0.1:{port}", grpc_port=grpc_port, auth_client_secret=AuthApiKey(Secret.from_token(KEY))
)
documents = [Document(content=one["text"], meta=metadata(one), embedding=embed(one["text"])) for one in DOCUMENTS]
expect(store.write_documents(documents), 4)

# It tells a duplicate by the reply to a create.
expect(store.write_documents(documents[:1], DuplicatePolicy.SKIP), 0)
try:
    store.write_documents(documents[:1], DuplicatePolicy.FAIL)
    raise AssertionError("a duplicate was written")
except DuplicateDocumentError:
    pass


def texts(result):
    return [document.content for document in result["documents"]]


animals = {"field": "meta.kind", "operator": "==", "value": "animal"}
nearest = WeaviateEmbeddingRetriever(document_store=store, filters=animals)
expect(texts(nearest.run(embed("damp"))), [NEWT, CAMEL])
expect(texts(WeaviateBM25Retriever(document_store=store).run("cactus")), [CACTUS])
expect(texts(WeaviateHybridRetriever(document_store=store, top_k=1).run("camel", embed("dry"))), [CAMEL])

store.delete_documents([documents[2].id])
expect(texts(nearest.run(embed("damp"))), [CAMEL])
expect(store.delete_by_filter({"field": "meta.year", "operator": "<", "value": 2022}), 2)
expect([document.content for document in store.filter_documents()], [CAMEL])
store.client.close()
print("done")
