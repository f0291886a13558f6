#include "program.h"

void programLoad(txMachine *the, const Program *program) {
  const char *name = program->names;
  for (uint32_t count = program->nameCount; count; count--, name += strlen(name) + 1) {
    const txID expected = the->keyIndex;
    if (fxNewNameX(the, (txString)name) != expected) mxUnknownError("bytecode for another engine");
  }
  txScript script = {.codeBuffer = (txS1 *)program + program->codeOffset};
  txSlot *module = mxProgram.value.reference;
  txSlot *realm = mxModuleInstanceInternal(module)->value.module.realm;
  fxRunScript(the, &script, mxRealmGlobal(realm), NULL, mxRealmClosures(realm)->value.reference, NULL, module);
}
