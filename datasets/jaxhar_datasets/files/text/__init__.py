"""From bytes to a table of numbers. Every other format is rewritten as such text."""
