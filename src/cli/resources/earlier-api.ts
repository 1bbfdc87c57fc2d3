import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import type { Api } from './api.js';
import type { Layout } from './layout.js';
import { STARTERS } from './print-settings.js';
import type { Resource } from './resource.js';

export const textAt = (path: string) => (existsSync(path) ? readFileSync(path, 'utf8') : '');

/**
 * What new resources must fit in with, if they join an API that an earlier run wrote. `--force` starts afresh only where
 * that drops no other resource.
 */
export function earlierApi(
  layout: Layout,
  resources: readonly Resource[],
  force: boolean,
): Pick<Api, 'scratch' | 'snakeCase' | 'hasTokens'> | undefined {
  if (!existsSync(layout.file('api.module')) || !existsSync(layout.file('policies'))) return undefined;
  const paths = readdirSync(layout.out, { recursive: true, encoding: 'utf8' }).map((path) => join(layout.out, path));
  const isOther = (path: string) =>
    path.endsWith('.viewset.ts') && !resources.some(({ viewSet }) => viewSet.path === path);
  if (force && !paths.some(isOther) && !existsSync(layout.file('settings'))) return undefined;
  return {
    scratch: textAt(layout.file('app-for-spec')).includes(STARTERS.scratch),
    snakeCase: textAt(layout.file('settings')).includes('snake_case'),
    hasTokens: textAt(layout.file('policies')).includes('export const authenticators'),
  };
}
