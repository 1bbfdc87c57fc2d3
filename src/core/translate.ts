import { coreSettings } from './core-settings.js';
import type { Runtime } from './runtime.js';

export type MessageParams = Readonly<Record<string, unknown>>;

/** Fills the `{name}` placeholders in one pass, so that a client's text is never read as a placeholder. */
function formatMessage(template: string, params?: MessageParams): string {
  if (!params) return template;
  return template.replace(/\{(\w+)\}/g, (whole, name: string) =>
    Object.hasOwn(params, name) ? String(params[name]) : whole,
  );
}

/** A message for a client: DRF's English text, or what the `messages` setting puts in its place. */
export function translate(runtime: Runtime, english: string, params?: MessageParams): string {
  const { messages } = coreSettings.of(runtime);
  if (typeof messages === 'function') return formatMessage(messages(english) ?? english, params);
  return formatMessage(Object.hasOwn(messages, english) ? (messages[english] as string) : english, params);
}
