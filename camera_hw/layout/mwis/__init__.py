"""Exact maximum-weight independent sets of a pinned layout."""
