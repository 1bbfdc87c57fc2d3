import {
  type DynamicModule,
  type FactoryProvider,
  Module,
  type ModuleMetadata,
  type Provider,
  type Type,
} from '@nestjs/common';
import { HttpAdapterHost, ModulesContainer } from '@nestjs/core';
import { findAsset } from '../browsable/assets.js';
import { ImproperlyConfigured } from '../core/improperly-configured.js';
import { distinctProviders } from '../core/peer-versions.js';
import { Runtime } from '../core/runtime.js';
import type { MaybePromise } from '../core/types.js';
import { setAssets } from '../routing/assets.js';
import { SerializerFactory } from '../serializers/classes/serializer-factory.js';
import { checkSettings, type DrfSettings, optionsFrom } from './drf-settings.js';
import { ModuleProviders } from './module-providers.js';
import { ViewHost } from './view-host.js';

/** For `useClass` and `useExisting`. */
export interface DrfSettingsFactory {
  createDrfSettings(): MaybePromise<DrfSettings>;
}

/** Give one of `useFactory`, `useClass` and `useExisting`. */
export interface DrfModuleAsyncOptions {
  imports?: ModuleMetadata['imports'];
  useFactory?: (...args: never[]) => MaybePromise<DrfSettings>;
  /** The factory's arguments. */
  inject?: FactoryProvider['inject'];
  useClass?: Type<DrfSettingsFactory>;
  useExisting?: Type<DrfSettingsFactory>;
}

const SETTINGS = Symbol('DrfSettings');

function createRuntime(settings: DrfSettings, modules: ModulesContainer): Runtime {
  if ([...modules.values()].filter((module) => module.hasProvider(Runtime)).length > 1) {
    throw new ImproperlyConfigured(
      'DrfModule.forRoot() is imported twice. It is global: keep the one in the root module.',
    );
  }
  const providers = new ModuleProviders(modules);
  const runtime = (providers.runtime = new Runtime(optionsFrom(settings), providers));
  checkSettings(runtime);
  setAssets(runtime, findAsset);
  return runtime;
}

function settingsProviders({ useFactory, inject, useClass, useExisting }: DrfModuleAsyncOptions): Provider[] {
  if (useFactory) return [{ provide: SETTINGS, useFactory: useFactory as () => DrfSettings, inject }];
  const type = useClass ?? useExisting;
  if (!type) throw new ImproperlyConfigured('DrfModule.forRootAsync() needs useFactory, useClass or useExisting.');
  const settings = {
    provide: SETTINGS,
    useFactory: (factory: DrfSettingsFactory) => factory.createDrfSettings(),
    inject: [type],
  };
  return useClass ? [useClass, settings] : [settings];
}

function moduleWith(settings: Provider[], imports: ModuleMetadata['imports']): DynamicModule {
  return {
    module: DrfModule,
    global: true,
    imports,
    providers: [
      ...settings,
      ...distinctProviders(),
      { provide: Runtime, useFactory: createRuntime, inject: [SETTINGS, ModulesContainer] },
      {
        provide: SerializerFactory,
        useFactory: (runtime: Runtime) => new SerializerFactory(runtime),
        inject: [Runtime],
      },
      {
        provide: ViewHost,
        useFactory: (...args: ConstructorParameters<typeof ViewHost>) => new ViewHost(...args),
        inject: [Runtime, ModulesContainer, HttpAdapterHost],
      },
    ],
    exports: [Runtime, SerializerFactory],
  };
}

/** Import it once, in the root module. It routes and checks the views of every module. */
@Module({})
export class DrfModule {
  static forRoot(settings: DrfSettings = {}): DynamicModule {
    return moduleWith([{ provide: SETTINGS, useFactory: () => settings }], []);
  }

  /** For settings that come from a provider, such as a configuration service. */
  static forRootAsync(options: DrfModuleAsyncOptions): DynamicModule {
    return moduleWith(settingsProviders(options), options.imports ?? []);
  }
}
