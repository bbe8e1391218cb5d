"""What a device does after the model, in NumPy. It is the specification that the C stream matches.

A `Policy` turns each window's logits into a decision: whether the motion is familiar, a steady
label, and the event that fires. `tuning` fits one, and `scoring` measures it on whole recordings.
"""

from jaxhar.streaming.policy import Decisions, Policy

__all__ = ["Decisions", "Policy"]
