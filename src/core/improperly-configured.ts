/** A developer's mistake. The message names the class and the fix. Most are thrown while the app starts. */
export class ImproperlyConfigured extends Error {
  override name = 'ImproperlyConfigured';
}
