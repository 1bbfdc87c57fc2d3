export { BaseThrottle } from './base-throttle.js';
export { MemoryThrottleStore, type MemoryThrottleStoreOptions } from './memory-throttle-store.js';
export type { ThrottleRate } from './rate.js';
export type { RedisClient } from './redis-clients.js';
export { RedisThrottleStore, type RedisThrottleStoreOptions } from './redis-throttle-store.js';
export type { ThrottleSettings } from './settings.js';
export { SimpleRateThrottle } from './simple-rate-throttle.js';
export { AnonRateThrottle, ScopedRateThrottle, type ThrottleCacheKey, UserRateThrottle } from './built-in.js';
export type { ThrottleStore } from './throttle-store.js';
