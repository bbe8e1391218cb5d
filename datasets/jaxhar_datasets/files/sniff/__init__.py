"""From names and values to a description, in which each value knows where it came from."""
