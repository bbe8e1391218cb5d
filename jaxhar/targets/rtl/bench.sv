// The cv32e40p with CORE-V and no FPU, on a memory that has no wait states, like X-HEEP's SRAM.
// bench.cpp holds the memory's contents and the counters.
module bench (
    input logic clk,
    input logic reset_n,
    input logic [31:0] boot_address
);
  import "DPI-C" function int bench_fetch(input int address);
  import "DPI-C" function int bench_load(input int address);
  import "DPI-C" function void bench_store(input int address, input int lanes, input int value);
  import "DPI-C" function void bench_cycle(input int pc, input bit retired);

  logic fetch, fetched, access, accessed, write;
  logic [3:0] lanes;
  logic [31:0] fetch_address, instruction, address, stored, loaded;

  cv32e40p_top #(.COREV_PULP(1)) top (
      .clk_i(clk), .rst_ni(reset_n), .pulp_clock_en_i(1'b0), .scan_cg_en_i(1'b0),
      .boot_addr_i(boot_address), .mtvec_addr_i('0), .dm_halt_addr_i('0), .hart_id_i('0),
      .dm_exception_addr_i('0),
      .instr_req_o(fetch), .instr_gnt_i(1'b1), .instr_rvalid_i(fetched),
      .instr_addr_o(fetch_address), .instr_rdata_i(instruction),
      .data_req_o(access), .data_gnt_i(1'b1), .data_rvalid_i(accessed), .data_we_o(write),
      .data_be_o(lanes), .data_addr_o(address), .data_wdata_o(stored), .data_rdata_i(loaded),
      .irq_i('0), .irq_ack_o(), .irq_id_o(),
      .debug_req_i(1'b0), .debug_havereset_o(), .debug_running_o(), .debug_halted_o(),
      .fetch_enable_i(1'b1), .core_sleep_o()
  );

  always_ff @(posedge clk) begin
    fetched  <= reset_n && fetch;
    accessed <= reset_n && access;
    if (reset_n) begin
      bench_cycle(top.core_i.pc_id, top.core_i.mhpmevent_minstret);
      if (fetch) instruction <= bench_fetch(fetch_address);
      if (access && write) bench_store(address, 32'(lanes), stored);
      if (access && !write) loaded <= bench_load(address);
    end
  end
endmodule

// The core gates its clock only to sleep, which these programs never do. With no gate there is
// one clock domain: the same cycles, simulated faster.
module cv32e40p_clock_gate (
    input  logic clk_i,
    input  logic en_i,
    input  logic scan_cg_en_i,
    output logic clk_o
);
  assign clk_o = clk_i;
endmodule
