"""What every step uses: files, saved values, argument checks, progress, workers and numba settings."""
