import { ImproperlyConfigured } from './improperly-configured.js';
import { NEST } from './nest-keys.js';
import { requestCopy } from './request-copy.js';
import type { Class, Policy } from './types.js';

/** Finds the app's providers, as one Nest module sees them. */
export interface ProviderSource {
  /** The provider's instance, or `undefined` if there is none. Throws for one that is made per request. */
  find(token: unknown, neededBy: string): unknown;
}

/** The values to inject into a class, found from its `@Inject()` and `@Optional()` decorators and its types. */
interface Dependencies {
  readonly args: readonly unknown[];
  readonly properties: Readonly<Record<PropertyKey, unknown>> | undefined;
}

const NO_PROVIDERS: ProviderSource = { find: () => undefined };

function metadataList<T>(key: string, target: object): T[] {
  return (Reflect.getMetadata(key, target) as T[] | undefined) ?? [];
}

function unwrapForwardRef(token: unknown): unknown {
  const forward = (token as { forwardRef?: () => unknown } | undefined)?.forwardRef;
  return forward ? forward() : token;
}

/**
 * One app's settings and providers, as seen from one of its modules. Requests, views, serializers and querysets carry
 * it, so that several apps can run in one process.
 */
export class Runtime {
  private readonly dependencies = new WeakMap<object, Dependencies>();
  private readonly registered = new WeakMap<object, object | null>();

  constructor(
    /** What the user gave to `DrfModule.forRoot()`. Read it through a group from `defineSettings()`. */
    readonly options: object = {},
    private readonly providers: ProviderSource = NO_PROVIDERS,
    private readonly singletons = new Map<object, unknown>(),
  ) {}

  /** The same app, with the providers that another module can reach. */
  within(providers: ProviderSource): Runtime {
    return new Runtime(this.options, providers, this.singletons);
  }

  /** The app's one value for this factory, made on first use. Use it for caches and services in place of a global. */
  shared<T>(make: (runtime: Runtime) => T): T {
    let value = this.singletons.get(make) as T | undefined;
    if (value === undefined) this.singletons.set(make, (value = make(this)));
    return value;
  }

  /** Calls `dispose()` on each shared value that has one, newest first. */
  async dispose(): Promise<void> {
    for (const value of [...this.singletons.values()].reverse()) {
      await (value as { dispose?: () => unknown } | undefined)?.dispose?.();
    }
  }

  /** A provider's instance, or `undefined` if the app has none under this token. */
  provider<T>(token: unknown, neededBy: string): T | undefined {
    return this.providers.find(token, neededBy) as T | undefined;
  }

  /** The object to call for a policy: the instance given, the registered provider, or else a new one, as in DRF. */
  policy<T extends object>(policy: Policy<T>): T {
    return this.sharedPolicy(policy) ?? this.create(policy as Class<T>);
  }

  /** Like `policy()`, for a policy that keeps a request's state: what it sets on `this` never reaches a shared one. */
  ownPolicy<T extends object>(policy: Policy<T>): T {
    const shared = this.sharedPolicy(policy);
    return shared ? requestCopy(shared) : this.create(policy as Class<T>);
  }

  /** A new instance, with its constructor's arguments and its `@Inject()` properties. */
  create<T extends object>(type: Class<T>): T {
    let dependencies = this.dependencies.get(type);
    if (!dependencies) {
      dependencies = { args: this.constructorArguments(type), properties: this.injectedProperties(type) };
      this.dependencies.set(type, dependencies);
    }
    const instance = new type(...(dependencies.args as never[]));
    return dependencies.properties ? Object.assign(instance, dependencies.properties) : instance;
  }

  /** The values of a class's `@Inject()` properties, or `undefined` if it has none. */
  injectedProperties(type: { readonly name: string }): Record<PropertyKey, unknown> | undefined {
    const properties = metadataList<{ key: PropertyKey; type: unknown }>(NEST.injectedProperties, type);
    if (properties.length === 0) return undefined;
    const optional = metadataList<PropertyKey>(NEST.optionalProperties, type);
    return Object.fromEntries(
      properties.map(({ key, type: token }) => [key, this.require(token, type.name, optional.includes(key))]),
    );
  }

  private sharedPolicy<T extends object>(policy: Policy<T>): T | undefined {
    if (typeof policy !== 'function') return policy;
    let provider = this.registered.get(policy);
    if (provider === undefined) {
      provider = this.provider<T>(policy, policy.name) ?? null;
      this.registered.set(policy, provider);
    }
    return (provider as T | null) ?? undefined;
  }

  private constructorArguments(type: Class): unknown[] {
    const tokens = [...metadataList<unknown>(NEST.parameterTypes, type)];
    for (const { index, param } of metadataList<{ index: number; param: unknown }>(NEST.injectedArguments, type)) {
      tokens[index] = param;
    }
    if (tokens.length < type.length) {
      throw new ImproperlyConfigured(
        `${type.name} has constructor arguments. Put @Injectable() on it to have them injected, or pass an instance.`,
      );
    }
    const optional = metadataList<number>(NEST.optionalArguments, type);
    return tokens.map((token, index) => this.require(token, type.name, optional.includes(index)));
  }

  private require(reference: unknown, neededBy: string, optional: boolean): unknown {
    const token = unwrapForwardRef(reference);
    const value = this.provider(token, neededBy);
    if (value !== undefined || optional) return value;
    const name = typeof token === 'function' ? token.name : String(token);
    throw new ImproperlyConfigured(
      `${neededBy} needs ${name}, which no module provides. Add it to a module's providers. ` +
        `Outside a request, make serializers with SerializerFactory.`,
    );
  }
}
