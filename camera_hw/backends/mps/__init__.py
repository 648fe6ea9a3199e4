"""The matrix-product-state backend, for layouts beyond a state vector."""
