import type { ModulesContainer } from '@nestjs/core';
import { ImproperlyConfigured } from '../core/improperly-configured.js';
import type { ProviderSource, Runtime } from '../core/runtime.js';
import type { Class } from '../core/types.js';
import type { NestModule, NestWrapper } from '../routing/nest/nest-internals.js';

function exportedBy(module: NestModule, token: unknown, seen: Set<NestModule>): NestWrapper | undefined {
  if (seen.has(module)) return undefined;
  seen.add(module);
  const { exports, providers, imports } = module;
  if (exports.has(token as never) && providers.has(token as never)) return providers.get(token as never) as NestWrapper;
  for (const imported of imports) {
    const isPassedOn = imported && (exports.has(imported.metatype) || exports.has(token as never));
    const found = isPassedOn ? exportedBy(imported, token, seen) : undefined;
    if (found) return found;
  }
  return undefined;
}

/** An app's providers as one module sees them: its own, then its imports' exports, then those of any module. */
export class ModuleProviders implements ProviderSource {
  /** Makes transient providers. It is set just after construction, since a runtime needs its providers first. */
  runtime!: Runtime;

  constructor(
    private readonly modules: ModulesContainer,
    private readonly module?: NestModule,
  ) {}

  find(token: unknown, neededBy: string): unknown {
    const wrapper = this.wrapperOf(token);
    if (!wrapper) return undefined;
    if (!wrapper.isDependencyTreeStatic()) {
      throw new ImproperlyConfigured(
        `${neededBy} needs ${String(wrapper.name)}, which is request-scoped or depends on a provider that is. Policies and ` +
          `serializers take singletons only: inject it into the view and read it from there, or use their request.`,
      );
    }
    return wrapper.isTransient ? this.createTransient(wrapper) : wrapper.instance;
  }

  wrapperOf(token: unknown): NestWrapper | undefined {
    const own = this.module?.providers.get(token as never);
    if (own) return own as NestWrapper;
    const seen = new Set<NestModule>();
    for (const imported of this.module?.imports ?? []) {
      const exported = imported && exportedBy(imported, token, seen);
      if (exported) return exported;
    }
    for (const { providers } of this.modules.values()) {
      if (providers.has(token as never)) return providers.get(token as never) as NestWrapper;
    }
    return undefined;
  }

  /** Nest keeps an instance for each class that asked it for one, and policies and serializers have not. */
  private createTransient({ metatype, inject, name }: NestWrapper): unknown {
    if (!inject) return this.runtime.create(metatype as Class);
    const args = inject.map((item) => this.find((item as { token?: unknown }).token ?? item, String(name)));
    return (metatype as (...args: unknown[]) => unknown)(...args);
  }
}

/** The same app, with what this module can reach. */
export function runtimeWithin(runtime: Runtime, modules: ModulesContainer, module: NestModule): Runtime {
  const providers = new ModuleProviders(modules, module);
  return (providers.runtime = runtime.within(providers));
}
