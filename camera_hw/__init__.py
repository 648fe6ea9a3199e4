"""From a Boolean circuit to Aquila, and back to a checked SAT witness."""
