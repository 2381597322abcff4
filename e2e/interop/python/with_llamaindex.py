from llama_index.core.schema import NodeRelationship, RelatedNodeInfo, TextNode
from llama_index.core.vector_stores import MetadataFilter, MetadataFilters, VectorStoreQuery
from llama_index.vector_stores.weaviate import WeaviateVectorStore
from support import CACTUS, CAMEL, DOCUMENTS, FERN, NEWT, connect, embed, expect, metadata


def node(document):
    source = {NodeRelationship.SOURCE: RelatedNodeInfo(node_id=f"report{document['year']}")}
    text = document["text"]
    return TextNode(text=text, metadata=metadata(document), embedding=embed(text), relationships=source)


with connect(1) as client:
    store = WeaviateVectorStore(weaviate_client=client, index_name="LlamaIndex")
    ids = store.add([node(document) for document in DOCUMENTS])

    def search(text, *filters, **options):
        filters = MetadataFilters(filters=list(filters)) if filters else None
        query = VectorStoreQuery(embed(text), similarity_top_k=2, query_str=text, filters=filters, **options)
        return [found.text for found in store.query(query).nodes]

    recent = MetadataFilter(key="year", operator=">=", value=2022)
    expect(search("damp", recent), [NEWT, CAMEL])
    expect(search("cactus", mode="hybrid", alpha=0.1)[0], CACTUS)

    store.delete("report2022")
    expect(search("damp", recent), [CAMEL])
    store.delete_nodes([ids[1]])
    expect(search("damp"), [FERN, CAMEL])
print("done")
