"""From rows with whatever times a logger gave them to samples on an even grid."""
