/* The harness on the UART of QEMU's MPS2. Its sensor replays `readings` at SENSOR_HZ. */
#include "har_verify.h"
#include "readings.h"

#define UART ((volatile uint32_t *)0x40004000)
#define TIMER ((volatile uint32_t *)0x40000000) /* it counts down at 25 MHz */

static har_verifier verifier;

static void write_byte(char byte)
{
    while (UART[1] & 1) {
    }
    UART[0] = (uint8_t)byte;
}

static uint32_t microseconds(void) { return ~TIMER[1] / 25; }

static int read_sensor(int16_t *sample)
{
    static uint32_t next;
    const uint32_t due = microseconds() / (1000000 / SENSOR_HZ);
    if (next > due) {
        return 0;
    }
    next = due - next > SENSOR_HZ ? due : next + 1; /* its FIFO holds a second */
    for (int channel = 0; channel < HAR_CHANNELS; channel++) {
        sample[channel] = readings[next % (sizeof readings / sizeof *readings)][channel];
    }
    return 1;
}

int main(void)
{
    UART[4] = 16;
    UART[2] = 3;
    (void)UART[0]; /* QEMU starts to pass bytes on only after a read */
    TIMER[2] = TIMER[1] = 0xffffffff;
    TIMER[0] = 1;
    verifier.write = write_byte;
    verifier.microseconds = microseconds;
    verifier.read_sensor = read_sensor;
    for (;;) {
        har_verify_poll(&verifier, UART[1] & 2 ? (int)UART[0] : -1);
    }
}
