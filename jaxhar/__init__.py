"""From IMU recordings to a verified INT8 activity classifier on a microcontroller."""
