"""Device profiles: limits, noise figures and prices."""
