import type { Runtime } from './runtime.js';
import { coreSettings } from './core-settings.js';

/** `isLong`, `BookViewSet` and `rawURLPath` become `is_long`, `book_view_set` and `raw_url_path`. */
export function snakeCase(name: string): string {
  return name.replace(/(?<=[a-z0-9])(?=[A-Z])|(?<=[A-Z])(?=[A-Z][a-z])/g, '_').toLowerCase();
}

/** `setPrice` and `set_price` become `set-price`. */
export function kebabCase(name: string): string {
  return snakeCase(name).replaceAll('_', '-');
}

/** `get_queryset` becomes `getQueryset`. */
export function camelCase(name: string): string {
  return name.replace(/(?<=[a-zA-Z0-9])_([a-z0-9])/g, (_, letter: string) => letter.toUpperCase());
}

/** The text with a capital first letter. */
export function capitalize(text: string): string {
  return text.charAt(0).toUpperCase() + text.slice(1);
}

/** `inStock` becomes `in stock`: Django's verbose name of a field or a model. */
export function verboseName(name: string): string {
  return snakeCase(name).replaceAll('_', ' ');
}

/** A property's name as clients see it, under the `fieldNaming` setting. */
export function wireName(runtime: Runtime, property: string): string {
  return coreSettings.of(runtime).fieldNaming === 'snake_case' ? snakeCase(property) : property;
}
