/* Stands in for X-HEEP's. */
#include <stdint.h>

uint32_t *heep_get_flash_address_offset(uint32_t *data_address_lma);
