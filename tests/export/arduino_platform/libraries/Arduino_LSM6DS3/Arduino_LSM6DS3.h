// Stands in for Arduino's. It replays readings[][6], which the test puts beside the sketch: one
// row for each 20 ms after begin().
#include "Arduino.h"

extern const float readings[][6];

static struct {
  unsigned long start;
  int begin() { return start = micros(), 1; }
  int accelerationAvailable() { return micros() - start >= 20000; }
  int gyroscopeAvailable() { return accelerationAvailable(); }
  const float *now() { return readings[(micros() - start) / 20000 - 1]; }
  void readAcceleration(float &x, float &y, float &z) { x = now()[0], y = now()[1], z = now()[2]; }
  void readGyroscope(float &x, float &y, float &z) { x = now()[3], y = now()[4], z = now()[5]; }
} IMU;
