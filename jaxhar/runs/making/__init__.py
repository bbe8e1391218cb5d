"""What makes a run: a planned job, the stages that train it, and the steps that finish it."""
