/* Stands in for X-HEEP's. */
#include <stdint.h>

#define FLASH_OK 0
#define FLASH_ERROR 1

typedef struct spi_host spi_host_t;
#define spi_flash ((spi_host_t *)0x20020000)

uint8_t w25q128jw_init(spi_host_t *spi_host);
uint8_t w25q128jw_read_standard(uint32_t addr, void *data, uint32_t length);
