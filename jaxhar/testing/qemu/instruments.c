/* What the instrumenting flags call. Nothing is recorded. */
#include <stdint.h>

uintptr_t __stack_chk_guard = 0x5ac3e100;

void __stack_chk_fail(void) { __builtin_trap(); }
void __cyg_profile_func_enter(void *function, void *caller) { (void)function, (void)caller; }
void __cyg_profile_func_exit(void *function, void *caller) { (void)function, (void)caller; }
void __gcov_init(void *counters) { (void)counters; }
void __gcov_exit(void) {}
void __gcov_merge_add(void *counters, unsigned count) { (void)counters, (void)count; }
