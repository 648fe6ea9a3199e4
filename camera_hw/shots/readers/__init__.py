"""Measured bits from other tools' files, one reader per format."""
