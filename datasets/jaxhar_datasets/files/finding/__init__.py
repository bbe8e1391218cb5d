"""Which files there are, which of them hold motion, and which belong to one take."""
