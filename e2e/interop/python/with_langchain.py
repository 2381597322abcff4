from langchain_core.documents import Document
from langchain_core.embeddings import Embeddings
from langchain_weaviate import WeaviateVectorStore
from support import CAMEL, DOCUMENTS, FERN, NEWT, connect, embed, expect, metadata
from weaviate.classes.query import Filter


class Words(Embeddings):
    def embed_documents(self, texts):
        return [embed(text) for text in texts]

    def embed_query(self, text):
        return embed(text)


def texts(documents):
    return [document.page_content for document in documents]


with connect(0) as client:
    store = WeaviateVectorStore(client, "LangChainPython", "text", Words(), use_multi_tenancy=True)
    ids = store.add_documents([Document(one["text"], metadata=metadata(one)) for one in DOCUMENTS], tenant="zoo")

    animals = Filter.by_property("kind").equal("animal")
    found = store.similarity_search("damp", filters=animals, tenant="zoo")
    expect(texts(found), [NEWT, CAMEL])
    expect(found[0].metadata, {"kind": "animal", "year": 2022})
    expect(texts(store.max_marginal_relevance_search("damp grows", k=2, lambda_mult=0.1, tenant="zoo")), [FERN, CAMEL])

    store.delete([ids[2]], tenant="zoo")
    expect(texts(store.similarity_search("damp", filters=animals, tenant="zoo")), [CAMEL])
print("done")
