"""The flags of the commands that speak to a board."""

from absl import flags

from jaxhar.board import port

PORT = flags.DEFINE_string("port", None, "The board's serial port, such as /dev/ttyACM0 or COM3.")
BAUD = flags.DEFINE_integer("baud", port.BAUD, "The port's speed.")
