"""What the journeys share: the cluster's ports, and four documents with vectors."""

import os

import weaviate

KEY = os.environ["API_KEY"]
NODES = [tuple(map(int, node.split(":"))) for node in os.environ["NODES"].split(",")]

DOCUMENTS = [
    {"text": "A fern grows in damp shade", "kind": "plant", "year": 2020},
    {"text": "A cactus grows in dry sand", "kind": "plant", "year": 2021},
    {"text": "A newt hides in damp shade", "kind": "animal", "year": 2022},
    {"text": "A camel walks on dry sand", "kind": "animal", "year": 2023},
]
FERN, CACTUS, NEWT, CAMEL = TEXTS = [document["text"] for document in DOCUMENTS]


def metadata(document):
    return {"kind": document["kind"], "year": document["year"]}


def embed(text):
    return [0.1 + (word in text) for word in ("damp", "dry", "grows")]


def connect(node):
    port, grpc_port = NODES[node]
    return weaviate.connect_to_local("127.0.0.1", port, grpc_port, auth_credentials=weaviate.auth.Auth.api_key(KEY))


def expect(got, wanted):
    if got != wanted:
        raise AssertionError(f"got {got!r}, wanted {wanted!r}")
