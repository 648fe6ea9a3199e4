"""Pictures, the HTML report, and what Jupyter shows."""
