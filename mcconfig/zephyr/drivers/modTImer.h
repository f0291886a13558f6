// SDK 8.2's TCP for Zephyr includes modTimer.h by this spelling, which Linux does not find. The path is from xs/includes.
#include <../../modules/base/timer/modTimer.h>
