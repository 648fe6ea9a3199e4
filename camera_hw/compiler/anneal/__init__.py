"""Shrinking a valid layout on the atom grid."""
