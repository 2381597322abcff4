# Every option that the chart has, turned off.
replicas: 1
scaling: {rebalance: false}
grpcService: {enabled: false}
networkPolicy: {enabled: false}
podDisruptionBudget: {enabled: false}
rbac: {create: false}
