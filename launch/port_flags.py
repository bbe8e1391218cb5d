"""The flags of the commands that speak to a board."""

from absl import flags

PORT = flags.DEFINE_string("port", None, "The board's serial port, such as /dev/ttyACM0 or COM3.")
BAUD = flags.DEFINE_integer("baud", 115_200, "The port's speed.")
