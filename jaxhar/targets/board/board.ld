/* One span of memory: an unmapped page that catches null pointers, then flash, then RAM.
   The stack comes first in RAM, so that an overflow writes to flash and is caught.
   The command line gives `origin`. */
ENTRY(_start)

SECTIONS {
    . = origin + 0x1000;
    .start : { KEEP(*(.start)) }
    .text : { *(.text .text.*) }
    .rodata : { *(.rodata .rodata.* .srodata .srodata.* .init_array* .fini_array*) }

    .stack (NOLOAD) : ALIGN(0x1000) { __stack_bottom = .; . += 0x10000; __stack_top = .; }
    .data : { *(.data .data.* .sdata .sdata.*) }
    .bss (NOLOAD) : { *(.bss .bss.* .sbss .sbss.* COMMON) }
    __ram_end = ALIGN(32);

    /DISCARD/ : { *(.ARM.exidx* .ARM.extab* .eh_frame*) }
}
