"""The experiments behind docs/results.md: `train` stores their metrics, `page` writes the page."""
