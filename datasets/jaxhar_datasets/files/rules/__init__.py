"""What the user says: the flags, and the blocks of `jaxhar.toml`."""
