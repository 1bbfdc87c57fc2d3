import { SourceFile } from '../code/source-file.js';
import { call, comment, quote, WIDTH } from '../code/syntax.js';
import type { Decorator, EntityPlan, LabelPlan } from './plan.js';

/** The statement that gives the label. Its names are all identifiers, so a template can hold them. */
function returnLabel(className: string, { parts, nullable, key }: LabelPlan): string {
  const slots = (names: string[]) => names.map((name) => `\${this.${name}}`);
  const template = (pieces: string[]) => `\`${pieces.join(' ')}\``;
  const values = parts.map((name) => `this.${name}`).join(', ');
  if (!nullable) return `    return ${parts.length > 1 ? template(slots(parts)) : values};`;
  const text = parts.length > 1 ? `[${values}].filter(Boolean).join(' ')` : values;
  const fallback = key.length > 0 ? template([className, ...slots(key)]) : quote(className);
  const whole = `    return ${text} || ${fallback};`;
  return whole.length <= WIDTH ? whole : `    return (\n      ${text} ||\n      ${fallback}\n    );`;
}

export function printEntity(entity: EntityPlan): SourceFile {
  const file = new SourceFile(entity.path);
  const decorate = (indent: string, [name, ...args]: Decorator) =>
    file.use(name === 'ModelField' ? 'nestjs-drf' : 'typeorm', name).add(call(indent, `@${name}`, args));

  file.add(...entity.comments.flatMap((text) => comment(text)));
  decorate('', ['Entity', entity.table.name, entity.options]);
  for (const decorator of entity.decorators) decorate('', decorator);
  if (entity.token) {
    file.use('nestjs-drf', 'AuthToken').useClass(entity.token.user);
    return file.add(call('', `export class ${entity.local} extends AuthToken`, entity.token.args, ' {}'));
  }

  file.add(`export class ${entity.local} {`);
  for (const [index, property] of entity.properties.entries()) {
    file.add(index > 0 && '', ...(property.comment ? comment(property.comment, '  ') : []));
    for (const decorator of property.decorators) decorate('  ', decorator);
    if (property.target) file.useClass(property.target);
    // The wrapper keeps the class out of the decorator's metadata, where ES modules that import each other would fail.
    if (property.type.startsWith('Relation<')) file.use('typeorm', 'type Relation');
    file.add(`  ${property.name}!: ${property.type};`);
  }
  if (entity.label) file.add('', '  toString(): string {', returnLabel(entity.local, entity.label), '  }');
  return file.add('}');
}
