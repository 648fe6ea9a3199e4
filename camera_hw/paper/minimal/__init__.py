"""The gadget search with integer weights of any size, and the claims that it decides."""
