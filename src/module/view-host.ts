import type { HttpAdapterHost, ModulesContainer } from '@nestjs/core';
import { announceRuntime, withRuntime } from '../core/current-runtime.js';
import { whenAdapterIsSet } from '../core/peer-versions.js';
import type { Runtime } from '../core/runtime.js';
import type { NestAdapter } from '../http/adapters/platform.js';
import { setUrlResolver } from '../http/url-resolver.js';
import { checkUnaccentSupport } from '../orm/sql/unaccent-support.js';
import { allDatabases } from '../orm/databases.js';
import { checkRowScopes } from '../orm/scopes/declared-scopes.js';
import { appRoutesOf } from '../routing/app-routes.js';
import { bindRoutes } from '../routing/bind-routes.js';
import type { BoundRoute } from '../routing/bound-route.js';
import { Gateway } from '../routing/nest/gateway.js';
import { checkViews } from './checks/check-views.js';
import { checkQueryset } from './checks/check-generic-view.js';
import { addInheritedEnhancers, adoptViews, type AppView, findViews, type FoundView } from './find-views.js';

/**
 * Takes an app's views through Nest's start-up: handlers while providers are made, routes just before Nest explores
 * them, and checks once every module is ready.
 */
export class ViewHost {
  private readonly found: readonly FoundView[];
  private readonly withdraw: () => void;
  private views: readonly AppView[] = [];
  private routes: readonly BoundRoute[] | undefined;
  private gateway: Gateway | undefined;

  constructor(
    private readonly runtime: Runtime,
    private readonly modules: ModulesContainer,
    adapterHost: HttpAdapterHost,
  ) {
    this.found = findViews(modules);
    const app = appRoutesOf(runtime);
    app.bind = () => this.bind();
    setUrlResolver(runtime, app.table);
    // A testing module gets its adapter only in createNestApplication(), and a script never has one.
    whenAdapterIsSet(adapterHost, () => this.attach(adapterHost.httpAdapter as unknown as NestAdapter | null));
    this.withdraw = announceRuntime(runtime);
  }

  onModuleInit(): void {
    this.starting(() => {
      this.bind();
      this.gateway?.finish();
    });
  }

  async onApplicationBootstrap(): Promise<void> {
    try {
      for (const database of allDatabases(this.runtime)) await database.followTransactional();
      // Without HTTP there are no routes for links to be checked against.
      if (this.gateway) this.starting(() => checkViews(this.views, this.bind()));
      await checkUnaccentSupport(this.runtime);
    } catch (error) {
      this.withdraw();
      throw error;
    }
  }

  async onApplicationShutdown(): Promise<void> {
    this.withdraw();
    await this.runtime.dispose();
  }

  private bind(): readonly BoundRoute[] {
    return (this.routes ??= this.starting(() => {
      allDatabases(this.runtime);
      checkRowScopes(this.runtime);
      this.views = adoptViews(this.runtime, this.modules, this.found);
      for (const { instance } of this.views) checkQueryset(instance);
      return bindRoutes(this.views);
    }));
  }

  /** `init()` is the last moment before Nest binds middleware and routes, and the first at which all controllers exist. */
  private attach(adapter: NestAdapter | null): void {
    if (!adapter) return;
    let gateway: Gateway | Error;
    try {
      gateway = this.gateway = new Gateway(this.runtime, adapter, appRoutesOf(this.runtime).table);
    } catch (error) {
      // RxJS would report it later, as an uncaught error.
      gateway = error as Error;
    }
    const init = adapter.init?.bind(adapter);
    adapter.init = async () => {
      adapter.init = init;
      await init?.();
      if (!(gateway instanceof Gateway)) throw gateway;
      gateway.watch(this.bind());
      for (const view of this.views) await addInheritedEnhancers(view);
    };
  }

  /** An app that fails to start is never closed, and must not stay the process's current one. */
  private starting<T>(work: () => T): T {
    try {
      return withRuntime(this.runtime, work);
    } catch (error) {
      this.withdraw();
      throw error;
    }
  }
}
