"""What uses a finished run: scores, predictions and summaries."""
