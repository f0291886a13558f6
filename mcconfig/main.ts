// The demo has nothing to add to what setup.ts starts.
export {};
