import type { PageLink } from './base-pagination.js';

/** A page bar: both ends and the neighbours of the current page, with a gap wherever two or more pages are left out. */
export function pageLinks(current: number, last: number, urlOf: (page: number) => string): PageLink[] {
  const near = [1, current - 1, current, current + 1, last].filter((page) => page >= 1 && page <= last);
  const link = (number: number): PageLink => ({ url: urlOf(number), number, isActive: number === current });
  return [...new Set(near)].flatMap((page, index, shown) => {
    const skipped = page - (shown[index - 1] ?? 0) - 1;
    if (skipped === 0) return [link(page)];
    return [skipped === 1 ? link(page - 1) : { isActive: false }, link(page)];
  });
}
