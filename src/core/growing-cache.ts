import { LRUCache } from 'lru-cache';

/** An LRU cache that starts small. The `max` option would reserve the memory for all of its entries at once. */
export function growingCache<K extends NonNullable<unknown>, V extends NonNullable<unknown>>(maxSize: number) {
  return new LRUCache<K, V>({ maxSize, sizeCalculation: () => 1 });
}
