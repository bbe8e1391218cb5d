/* The SDK on the host. As on the chip, only the driver can read the flash: any other read crashes.
 * With $FLASH_READS set, it fails after that many. */
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>

#include "core_v_mini_mcu.h"
#include "csr.h"
#include "w25q128jw.h"

extern char flash_start[], flash_end[];
uint32_t registers[4096] = {[CSR_REG_MCOUNTINHIBIT] = 1, [CSR_REG_MCYCLE] = 99};
static char *chip;
static size_t size;
static int powered, reads;

__attribute__((constructor)) static void hide_flash(void)
{
    size = (uintptr_t)flash_end - (uintptr_t)flash_start;
    chip = memcpy(malloc(size + 1), flash_start, size);
    if (size && mprotect(flash_start, size, PROT_NONE)) {
        abort();
    }
}

uint32_t *heep_get_flash_address_offset(uint32_t *data_address_lma)
{
    return (uint32_t *)((uintptr_t)data_address_lma - (uintptr_t)flash_start);
}

uint8_t w25q128jw_init(spi_host_t *spi_host)
{
    powered = spi_host == spi_flash;
    return powered ? FLASH_OK : FLASH_ERROR;
}

uint8_t w25q128jw_read_standard(uint32_t addr, void *data, uint32_t length)
{
    const char *limit = getenv("FLASH_READS");
    if (!powered || !length || (size_t)addr + length > size || (limit && ++reads > atoi(limit))) {
        return FLASH_ERROR;
    }
    memcpy(data, chip + addr, length);
    return FLASH_OK;
}
