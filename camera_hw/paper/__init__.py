"""The paper's opponent and its claims, kept apart: no step of the pipeline uses them."""
