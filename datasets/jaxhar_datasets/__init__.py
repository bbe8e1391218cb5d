"""Activity-recognition data: TFDS builders, and a reader of users' own logs. No JAX."""
