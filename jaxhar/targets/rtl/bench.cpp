// Runs a memory image on bench.sv, and writes the memory back to the same file.
//
//     bench IMAGE FLASH_START RAM_START CYCLE_LIMIT
//
// Prints one event a line: `mark LABEL CYCLES INSTRUCTIONS`, `spent ADDRESS CYCLES`, and last
// `end REASON VALUE PC CYCLES INSTRUCTIONS`.
#include <cstdint>
#include <fstream>
#include <iostream>
#include <string>
#include <vector>

#include "Vbench.h"
#include "Vbench__Dpi.h"
#include "board.h"

namespace {

std::vector<uint32_t> memory;
std::vector<uint64_t> spent;  // cycles for each halfword of flash
uint32_t flash_start, ram_start, pc;
uint64_t cycles, instructions;
std::string ending;

void end(const std::string &reason, uint32_t value, uint32_t where) {
    if (!ending.empty()) return;
    ending = reason + ' ' + std::to_string(value) + ' ' + std::to_string(where);
}

bool within(uint32_t address, uint32_t start) {
    return address >= start && address / 4 < memory.size();
}

}  // namespace

void bench_cycle(int address, svBit retired) {
    pc = address;
    cycles++;
    instructions += retired;
    if (pc < ram_start) spent[pc / 2]++;
}

// The core prefetches past jumps, so a stray fetch is no fault. It reads as an illegal instruction.
int bench_fetch(int address) { return within(address, flash_start) ? memory[address / 4] : 0; }

int bench_load(int address) {
    if (within(address, flash_start)) return memory[address / 4];
    end("read", address, pc);
    return 0;
}

void bench_store(int address, int lanes, int value) {
    if (within(address, ram_start)) {
        uint32_t mask = 0;
        for (int lane = 0; lane < 4; lane++) mask |= (lanes >> lane & 1) * (0xFFu << 8 * lane);
        memory[address / 4] = (memory[address / 4] & ~mask) | (value & mask);
    } else if (address == JAXHAR_MARK_PORT) {
        std::cout << "mark " << value << ' ' << cycles << ' ' << instructions << '\n';
    } else if (address == JAXHAR_TRAP_PORT) {
        end("trap", 0, value);
    } else if (address == JAXHAR_EXIT_PORT) {
        end("exit", value, pc);
    } else {
        end("write", address, pc);
    }
}

int main(int, char **argv) {
    std::fstream image(argv[1], std::ios::in | std::ios::out | std::ios::binary | std::ios::ate);
    memory.resize(image.tellg() / 4);
    image.seekg(0).read(reinterpret_cast<char *>(memory.data()), memory.size() * 4);
    flash_start = std::stoul(argv[2]);
    ram_start = std::stoul(argv[3]);
    const uint64_t limit = std::stoull(argv[4]);
    spent.resize(ram_start / 2);

    Vbench bench;
    bench.boot_address = flash_start;
    for (int edge = 0; ending.empty(); edge += edge < 8) {
        bench.reset_n = edge == 0 || edge > 4;
        bench.clk = 0;
        bench.eval();
        if (edge == 0) continue;  // a falling edge of reset must be seen before the first clock
        bench.clk = 1;
        bench.eval();
        if (cycles >= limit) end("limit", 0, pc);
    }

    for (size_t index = 0; index < spent.size(); index++)
        if (spent[index]) std::cout << "spent " << 2 * index << ' ' << spent[index] << '\n';
    std::cout << "end " << ending << ' ' << cycles << ' ' << instructions << '\n';
    return !image.seekp(0).write(reinterpret_cast<char *>(memory.data()), memory.size() * 4);
}
