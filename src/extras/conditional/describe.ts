import type { Operation } from '../../base.js';

const TEXT = { type: 'string' };
const ETAG = { ETag: { description: 'Send it back in If-None-Match or If-Match.', schema: TEXT } };

export function describeTagged(operation: Operation): void {
  const ok = operation.responses[200];
  if (ok) ok.headers = { ...ok.headers, ...ETAG };
}

export function describeRead(operation: Operation): void {
  const description = 'The ETag of an earlier answer. If the answer is still the same, it is a 304.';
  operation.parameters.push({ name: 'If-None-Match', in: 'header', description, schema: TEXT });
  operation.responses[304] = { description: 'The answer has not changed', headers: ETAG };
}

export function describeWrite(operation: Operation, required: boolean): void {
  const description = 'The ETag of the object as you read it. If it has changed since, nothing is written.';
  operation.parameters.push({ name: 'If-Match', in: 'header', description, required, schema: TEXT });
  operation.responses[412] = { description: 'The object has changed since it was read' };
  if (required) operation.responses[428] = { description: 'If-Match is missing' };
}

export function describeListChange(operation: Operation): void {
  operation.responses[428] = { description: 'A list has no ETag, so this needs If-Match: *' };
}
