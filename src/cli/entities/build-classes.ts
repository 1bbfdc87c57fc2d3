import * as typeorm from 'typeorm';
import { AuthToken } from '../../authentication/auth-token.js';
import { ModelField } from '../../orm/model-field.js';
import { evaluate } from '../code/syntax.js';
import type { Decorator, EntityPlan } from './plan.js';

type Factory = (...args: unknown[]) => (target: object, property?: string) => void;

function decorate([name, ...args]: Decorator, target: object, property?: string): void {
  const factory = (name === 'ModelField' ? ModelField : typeorm[name as keyof typeof typeorm]) as Factory;
  factory(...args.map(evaluate))(target, property);
}

/** Gives each plan the class that its printed file would export. No code is compiled or run for that. */
export function buildClasses(entities: readonly EntityPlan[]): void {
  for (const entity of entities) {
    const args = entity.token?.args.map(evaluate) as Parameters<typeof AuthToken> | undefined;
    const base: abstract new () => object = args ? AuthToken(...args) : class {};
    const built = Object.defineProperty(class extends base {}, 'name', { value: entity.local });
    for (const { name, decorators } of entity.properties) {
      for (const decorator of decorators) decorate(decorator, built.prototype, name);
    }
    for (const decorator of entity.decorators) decorate(decorator, built);
    decorate(['Entity', entity.table.name, entity.options], built);
    entity.built = built;
  }
}
