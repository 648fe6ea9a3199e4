"""Shots to verdicts: the branch criterion, witnesses and statistics."""
