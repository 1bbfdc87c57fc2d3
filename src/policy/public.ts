export type { JsonSchema, SchemaParameter } from './parameters.js';
export type { CheckedPolicy, PolicyView } from './policy-view.js';
