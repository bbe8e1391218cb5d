"""What the columns and paths mean: sensors, units, gravity, labels and people."""
