"""The weighted king subgraph: its certificate, pinning and exact optima."""
