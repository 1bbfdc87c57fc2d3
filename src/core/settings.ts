import type { Runtime } from './runtime.js';

/** The settings that one folder reads, with their defaults. `module/` joins the groups into `DrfSettings`. */
export interface SettingsGroup<S> {
  readonly defaults: Readonly<S>;
  /** The app's values, over the defaults. Throws `ImproperlyConfigured` for one that makes no sense. */
  of(runtime: Runtime): Readonly<S>;
}

/** Every setting has a key in `defaults`, even if its value is `undefined`: start-up refuses any other key. */
export function defineSettings<S extends object>(defaults: S, check?: (settings: S) => void): SettingsGroup<S> {
  const resolve = ({ options }: Runtime): S => {
    const given = Object.entries(options).filter(([key, value]) => Object.hasOwn(defaults, key) && value !== undefined);
    const settings = { ...defaults, ...Object.fromEntries(given) };
    check?.(settings);
    return Object.freeze(settings);
  };
  return { defaults, of: (runtime) => runtime.shared(resolve) };
}
