// As much of Arduino as the sketches use.
#pragma once
#include <stdint.h>

extern "C" void print_text(const char *text);
extern "C" void print_number(uint32_t number);

struct SerialPort {
  void begin(long) {}
  int read() { return -1; }
  void write(char) {}
  void print(const char *text) { print_text(text); }
  void print(int number) { print_number(number); }
  void print(unsigned long number) { print_number(number); }
  template <typename T> void println(T value) { print(value), print("\n"); }
};
extern SerialPort Serial;

extern unsigned long clockMicros;
inline unsigned long micros() { return clockMicros; }
inline void delay(unsigned long milliseconds) { clockMicros += 1000 * milliseconds; }
void setup();
void loop();
