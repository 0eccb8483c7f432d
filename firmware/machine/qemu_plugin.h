/*
 * What the probe uses of QEMU's TCG plug-in interface, for which Debian ships no header. QEMU
 * exports these functions; its manual describes them under "QEMU TCG Plugins".
 */
#pragma once

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#define EXPORTED __attribute__((visibility("default")))

typedef struct qemu_plugin_tb Block;
typedef struct qemu_plugin_insn Instruction;
typedef struct qemu_plugin_hwaddr Target;

enum { NO_REGISTERS = 0, LOADS_AND_STORES = 3 };

typedef void OnRun(unsigned cpu, void *data);
typedef void OnAccess(unsigned cpu, uint32_t about, uint64_t address, void *data);

/* The callback takes an id and the block; from version 7 on, the block and `data`. */
void qemu_plugin_register_vcpu_tb_trans_cb(uint64_t id, void (*callback)(void *, void *),
                                           void *data);
void qemu_plugin_register_vcpu_tb_exec_cb(Block *block, OnRun *callback, int flags, void *data);
void qemu_plugin_register_vcpu_insn_exec_cb(Instruction *at, OnRun *callback, int flags,
                                            void *data);
void qemu_plugin_register_vcpu_mem_cb(Instruction *at, OnAccess *callback, int flags, int which,
                                      void *data);

size_t qemu_plugin_tb_n_insns(const Block *block);
Instruction *qemu_plugin_tb_get_insn(const Block *block, size_t index);
size_t qemu_plugin_insn_size(const Instruction *at);
uint64_t qemu_plugin_insn_vaddr(const Instruction *at);
void *qemu_plugin_insn_haddr(const Instruction *at);

bool qemu_plugin_mem_is_store(uint32_t about);
unsigned qemu_plugin_mem_size_shift(uint32_t about);
Target *qemu_plugin_get_hwaddr(uint32_t about, uint64_t address);
bool qemu_plugin_hwaddr_is_io(const Target *target);
uint64_t qemu_plugin_hwaddr_phys_addr(const Target *target);

extern EXPORTED int qemu_plugin_version;
EXPORTED int qemu_plugin_install(uint64_t id, const void *about, int count, char **arguments);
