import type { Runtime } from '../core/runtime.js';
import type { HeaderLines } from '../http/adapters/platform.js';

/** Gives the static file that a view's URL asks for in its query, if it asks for one. */
export type AssetFinder = (url: string) => { headers: HeaderLines; body: string } | undefined;

const assetSlot = (): { find?: AssetFinder } => ({});

/** Serves the browsable pages' files at every view's own URL, before its guards, so that any prefix or proxy works. */
export function setAssets(runtime: Runtime, find: AssetFinder): void {
  runtime.shared(assetSlot).find = find;
}

export function assetAt(runtime: Runtime, url: string): ReturnType<AssetFinder> {
  return runtime.shared(assetSlot).find?.(url);
}
