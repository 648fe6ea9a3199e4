"""Waveforms and pulse shapes."""
