import type { JsonSchema } from '../policy/parameters.js';
import type { BoundRoute } from '../routing/bound-route.js';
import type { Endpoint } from '../views/view-plan.js';

// The parts of OpenAPI that are written here. Swagger's own types are exported from other places in each version.

export type Content = Record<string, { schema?: JsonSchema }>;

export interface ParameterObject {
  name: string;
  in: string;
  required?: boolean;
  description?: string;
  schema?: JsonSchema;
  explode?: boolean;
}

export interface ResponseObject {
  description: string;
  content?: Content;
  headers?: Record<string, object>;
}

export interface OperationObject {
  operationId?: string;
  summary?: string;
  description?: string;
  tags?: string[];
  deprecated?: boolean;
  parameters: ParameterObject[];
  requestBody?: { required?: boolean; content: Content };
  responses: Record<string, ResponseObject>;
  security?: Record<string, string[]>[];
}

/** One verb of one view's route. */
export interface Target {
  readonly route: BoundRoute;
  /** The HTTP method in capitals. */
  readonly method: string;
  /** The function that Nest routes to, which has the user's decorators. */
  readonly handler: object;
  /** `undefined` if `httpMethodNames` leaves the verb out. */
  readonly endpoint: Endpoint | undefined;
}

export type ServedTarget = Target & { readonly endpoint: Endpoint };
