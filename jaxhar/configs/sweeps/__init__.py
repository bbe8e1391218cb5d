"""Sweep configs, one for each table of the papers. docs/sweeps.md says how to write one."""
