import { QueryDict } from './query-dict.js';

/** Escapes what may not stand in a URL, and leaves existing escapes alone. */
export function iriToUri(url: string): string {
  return url.replace(/[^\w.~/#%[\]=:;$&()+,!?*@'-]+/g, (run) => encodeURIComponent(Buffer.from(run).toString()));
}

function changeQuery(url: string, change: (query: QueryDict) => void): string {
  const hash = url.indexOf('#');
  const [target, fragment] = hash < 0 ? [url, ''] : [url.slice(0, hash), url.slice(hash)];
  const mark = target.indexOf('?');
  const query = new QueryDict(mark < 0 ? '' : target.slice(mark + 1));
  change(query);
  const sorted = new QueryDict();
  for (const name of query.keys().sort()) sorted.setList(name, query.getList(name));
  return `${mark < 0 ? target : target.slice(0, mark)}${sorted.isEmpty() ? '' : '?'}${sorted.urlencode()}${fragment}`;
}

/** The URL with one query parameter set. The parameters come out sorted by name, as in DRF's links. */
export function replaceQueryParam(url: string, name: string, value: string | number): string {
  return changeQuery(url, (query) => query.set(name, String(value)));
}

/** The URL without one query parameter. */
export function removeQueryParam(url: string, name: string): string {
  return changeQuery(url, (query) => query.delete(name));
}
