"""From a circuit to cells that the gadget library can realise."""
