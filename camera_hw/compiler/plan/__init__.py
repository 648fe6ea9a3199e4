"""A coarse layout on tiles, which fixes the crossings and a first fan-out tree for each signal."""
