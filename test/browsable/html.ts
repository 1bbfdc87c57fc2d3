/** What a browser asks for. */
export const BROWSER = { Accept: 'text/html,application/xhtml+xml,application/xml;q=0.9,*/*;q=0.8' };

const ENTITIES = { '&amp;': '&', '&lt;': '<', '&gt;': '>', '&quot;': '"', '&#39;': "'", '&#10;': '' };
const unescape = (html) => html.replace(/&#?\w+;/g, (entity) => ENTITIES[entity]);

/** The inside of the first element that starts like `nav class="crumbs"`. It must hold no other of its tag. */
export function htmlIn(html, start) {
  const from = html.indexOf(`<${start}`);
  if (from < 0) throw new Error(`The page has no <${start}>.`);
  return html.slice(html.indexOf('>', from) + 1, html.indexOf(`</${start.split(' ')[0]}>`, from));
}

export const textIn = (html, start) => unescape(htmlIn(html, start).replace(/<[^>]*>/g, ''));

export const linksIn = (html, start) =>
  [...htmlIn(html, start).matchAll(/href="([^"]*)"/g)].map(([, url]) => unescape(url));

export function attribute(html, start, name) {
  return unescape(new RegExp(`<${start}[^>]* ${name}="([^"]*)"`).exec(html)[1]);
}

/** The methods that a page has buttons for. */
export function methodsIn(html) {
  const methods = new Set([...html.matchAll(/data-method="(\w+)"/g)].map(([, method]) => method));
  if (html.includes('data-opens="delete-dialog"')) methods.add('DELETE');
  return [...methods].sort();
}

/** The labels of a select's options, the chosen one in brackets. */
export function optionsIn(html, name) {
  const [, inside] = new RegExp(`<select[^>]* name="${name}"[^>]*>(.*?)</select>`, 's').exec(html);
  return [...inside.matchAll(/( selected)?>([^<]*)<\/option>/g)].map(([, chosen, label]) =>
    unescape(chosen ? `[${label}]` : label),
  );
}
