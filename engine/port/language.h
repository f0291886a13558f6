#pragma once

#include "xsAll.h"

void addFeatureGlobals(txMachine *the);
// Notes in a new error the file and line of each of the application's calls that are under way.
void captureStack(txMachine *the, txSlot *error, txSlot *frame);
