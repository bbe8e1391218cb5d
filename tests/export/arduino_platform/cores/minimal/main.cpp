// Runs a sketch for 2.5 s of a clock that moves 1 ms for each loop, and wraps on the way.
#include "Arduino.h"

static const unsigned long start = -1000000ul;
unsigned long clockMicros = start;
SerialPort Serial;

int main() {
  setup();
  for (; clockMicros - start < 2500000; delay(1)) {
    loop();
  }
  return 0;
}
