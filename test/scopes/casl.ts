import type { MongoAbility } from '@casl/ability';
import type { QuerySet, Where } from 'nestjs-drf';
import { In, LessThan, MoreThan } from 'typeorm';

const OPERATORS: Record<string, (value: never) => unknown> = { $in: In, $lt: LessThan, $gt: MoreThan };

function toCondition(value: unknown): unknown {
  if (typeof value !== 'object' || value === null || value instanceof Date) return value;
  const [[name, argument] = [''], ...others] = Object.entries(value);
  const operator = OPERATORS[name];
  if (!operator || others.length > 0) throw new Error(`No SQL for the condition ${JSON.stringify(value)}.`);
  return operator(argument as never);
}

/** The rows on which an ability allows an action. CASL lists its rules with the strongest first. */
export function allowedRows<E extends object>(ability: MongoAbility, action: string, rows: QuerySet<E>): QuerySet<E> {
  const granted = [];
  let undecided = rows;
  for (const { inverted, conditions = {} } of ability.rulesFor(action, rows.model.name)) {
    const where = Object.entries(conditions).map(([path, value]) => [path, toCondition(value)]);
    const matching = { pk: undecided.filter<E>(Object.fromEntries(where) as Where<E>) } as Where<E>;
    if (inverted) undecided = undecided.exclude<E>(matching);
    else granted.push(matching);
  }
  return rows.filter<E>(granted as Where<E>);
}
