"""What to pay for: build the programs that a query could have, and race them under the noise model."""
