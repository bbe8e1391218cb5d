/* The SDK on the simulated board, which has no console, and whose flash can be addressed. */
#include <string.h>

#include "core_v_mini_mcu.h"
#include "w25q128jw.h"

int printf(const char *format, ...) { return !format; }

uint32_t *heep_get_flash_address_offset(uint32_t *data_address_lma) { return data_address_lma; }

uint8_t w25q128jw_init(spi_host_t *spi_host) { return spi_host != spi_flash; }

uint8_t w25q128jw_read_standard(uint32_t addr, void *data, uint32_t length)
{
    memcpy(data, (const void *)addr, length);
    return FLASH_OK;
}
