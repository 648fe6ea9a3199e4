"""The conventional route: circuit, Tseitin clauses, conflict graph, unweighted king subgraph."""
