"""Summaries for people: `inspection` and `signals` of recordings, `page` of a run or a sweep.

Nothing is imported here, since `page` needs JAX and `jaxhar inspect` should not wait for it.
"""
