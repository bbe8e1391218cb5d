"""Speaks to a board over a serial port: to record, to predict live, and to verify."""
