// What the pages' script and the renderer say to each other. The script is text, so it gets these by interpolation.

/** This header is on each request that the script makes. */
export const SCRIPT_HEADER = 'X-Browsable-API';

/** This header is on each page, and holds the view's own status. The script shows no answer that lacks it. */
export const STATUS_HEADER = 'X-Browsable-API-Status';

/** Asks for a picker's rows in place of a page. It holds `method`, `field` and `search`, spelt as in a query. */
export const SEARCH_HEADER = 'X-Browsable-API-Search';

/** Set while a tab holds credentials. It has no secret in it, and proves nothing. */
export const HOLDER_COOKIE = 'browsable_api';
