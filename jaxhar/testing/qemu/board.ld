/* For QEMU's Cortex-M boards. The command line gives flash_start and ram_start. */
SECTIONS {
    .text flash_start : {
        KEEP(*(.vectors))
        *(.text .text.* .rodata .rodata.*)
        *(.init_array .init_array.* .fini_array .fini_array.*)
        . = ALIGN(4);
    }
    .stack ram_start (NOLOAD) : { stack_bottom = .; . += 2048; stack_top = .; }
    .data : AT(LOADADDR(.text) + SIZEOF(.text)) {
        data_start = .;
        *(.data .data.*)
        . = ALIGN(4);
        data_end = .;
    }
    data_source = LOADADDR(.data);
    .bss (NOLOAD) : { bss_start = .; *(.bss .bss.* COMMON) . = ALIGN(4); bss_end = .; }
    /DISCARD/ : { *(.ARM.exidx* .ARM.extab*) }
}
