/** A command line that cannot be right. It exits 2, where every other error exits 1. */
export class UsageError extends Error {}
