/* Gives the flash pages of its own, which host.c then makes unreadable. */
SECTIONS {
    .flash : ALIGN(0x10000) {
        flash_start = .;
        *(.xheep_data_flash_only)
        . = ALIGN(0x10000);
        flash_end = .;
    }
} INSERT AFTER .rodata;
