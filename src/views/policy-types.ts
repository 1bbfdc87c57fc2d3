import type { BaseAuthentication } from '../authentication/base-authentication.js';
import type { Policy } from '../core/types.js';
import type { BaseEnvelope } from '../envelopes/base-envelope.js';
import type { BaseFilterBackend } from '../filters/base-filter-backend.js';
import type { BaseContentNegotiation } from '../http/negotiation.js';
import type { BaseParser } from '../http/parsers/base-parser.js';
import type { BaseRenderer } from '../http/renderers/base-renderer.js';
import type { BaseMetadata } from '../metadata/base-metadata.js';
import type { BasePagination } from '../pagination/base-pagination.js';
import type { BasePermission } from '../permissions/base-permission.js';
import type { BaseThrottle } from '../throttling/base-throttle.js';
import type { BaseVersioning } from '../versioning/base-versioning.js';

// Annotate a base view's property with one of these, or its subclasses can only assign the same classes again.

export type RendererClasses = readonly Policy<BaseRenderer>[];
export type ParserClasses = readonly Policy<BaseParser>[];
export type AuthenticationClasses = readonly Policy<BaseAuthentication>[];
export type PermissionClasses = readonly Policy<BasePermission>[];
export type ThrottleClasses = readonly Policy<BaseThrottle>[];
export type FilterBackends = readonly Policy<BaseFilterBackend>[];
export type ContentNegotiationClass = Policy<BaseContentNegotiation>;
export type MetadataClass = Policy<BaseMetadata> | null;
export type VersioningClass = Policy<BaseVersioning> | null;
export type PaginationClass = Policy<BasePagination> | null;
export type EnvelopeClass = Policy<BaseEnvelope> | null;
