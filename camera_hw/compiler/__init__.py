"""Circuit to layout: map, plan on tiles, construct, anneal."""
