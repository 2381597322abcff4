apiVersion: v2
name: weft
description: A clustered object and vector database that speaks Weaviate's protocols
type: application
version: 0.1.0
appVersion: 0.1.0
kubeVersion: '>=1.27.0-0'
keywords: [database, vector-search]
