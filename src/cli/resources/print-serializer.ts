import { SourceFile } from '../code/source-file.js';
import { call, Code, comment } from '../code/syntax.js';
import type { Resource } from './resource.js';

export function printSerializer({ entity, serializer, fields }: Resource): SourceFile {
  const file = new SourceFile(serializer.path).use('nestjs-drf', 'Meta', 'ModelSerializer');
  const model = file.useClass(entity);
  const { shown, secret, internal, readOnly } = fields;
  if (secret.length > 0) file.add(...comment(`Left out, as hidden or secret: ${secret.join(', ')}.`));
  if (internal.length > 0) file.add(...comment(`Left out, as clients have no use for it: ${internal.join(', ')}.`));
  const meta = {
    model: new Code(model),
    fields: shown.map(({ name }) => name),
    readOnlyFields: readOnly.length > 0 ? readOnly : undefined,
  };
  return file.add(call('', '@Meta', [meta]), `export class ${serializer.local} extends ModelSerializer<${model}> {}`);
}
