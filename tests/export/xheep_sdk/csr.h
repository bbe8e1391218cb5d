/* Stands in for X-HEEP's. On the host, the counter advances only once it is allowed to. */
#include <stdint.h>

#define CSR_REG_MCOUNTINHIBIT 0x320
#define CSR_REG_MCYCLE 0xb00

#ifdef __riscv
#define CSR_CLEAR_BITS(csr, mask) __asm__ volatile("csrc %0, %1" ::"i"(csr), "r"(mask))
#define CSR_WRITE(csr, value) __asm__ volatile("csrw %0, %1" ::"i"(csr), "r"(value))
#define CSR_READ(csr, to) __asm__ volatile("csrr %0, %1" : "=r"(*(to)) : "i"(csr))
#else
extern uint32_t registers[4096];
#define CSR_CLEAR_BITS(csr, mask) (registers[csr] &= ~(uint32_t)(mask))
#define CSR_WRITE(csr, value) (registers[csr] = (value))
#define CSR_READ(csr, to) (*(to) = registers[csr] += registers[CSR_REG_MCOUNTINHIBIT] & 1 ? 0 : 1234)
#endif
