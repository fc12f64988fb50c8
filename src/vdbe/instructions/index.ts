export * from './callbacks.js';
export * from './checks.js';
export * from './core.js';
export * from './cursors.js';
export * from './external.js';
export * from './stores.js';
export * from './writes.js';
