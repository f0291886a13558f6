// How start-up, the machine and the natives call each other.
#pragma once

#include "program.h"

#define NORETURN __attribute__((noreturn))

// From the linker script.
extern char __stack_bottom[], __stack_top[];

// What runs a program. Start-up names it once, so that the ways out need not know the machine.
typedef void (*Runner)(const Program *program, const char *failure);
NORETURN void start(Runner runner);
// The handler of every exception. It leaves the fault's registers for the next boot, and resets.
NORETURN void onFault(void);

// Forgets the stack and the heap, and runs `program`, or if that is null the one that is linked in.
NORETURN void restart(const Program *program);
// Restarts the linked-in program, only to report the cause and reset the board.
NORETURN void fail(const char *cause);
NORETURN void jumpToVectors(const uint32_t *vectors);

// `failure` is null, or why the previous program stopped.
NORETURN void runMachine(const Program *program, const char *failure);
// Pushes the object that natives.ts describes.
void pushNatives(txMachine *the);
