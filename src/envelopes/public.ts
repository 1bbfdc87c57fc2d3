export { BaseEnvelope, type ErrorReport } from './base-envelope.js';
export { DataEnvelope, ProblemDetails } from './built-in.js';
