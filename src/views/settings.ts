import { RequestUserAuthentication } from '../authentication/request-user-authentication.js';
import { ImproperlyConfigured } from '../core/improperly-configured.js';
import { defineSettings } from '../core/settings.js';
import { DefaultContentNegotiation } from '../http/negotiation.js';
import { FormParser } from '../http/parsers/form-parser.js';
import { JSONParser } from '../http/parsers/json-parser.js';
import { MultiPartParser } from '../http/parsers/multipart-parser.js';
import { JSONRenderer } from '../http/renderers/json-renderer.js';
import { SimpleMetadata } from '../metadata/simple-metadata.js';
import { AllowAny } from '../permissions/built-in.js';
import type { APIView } from './api-view.js';
import { type ExceptionHandler, exceptionHandler } from './exception-handler.js';
import type {
  AuthenticationClasses,
  ContentNegotiationClass,
  EnvelopeClass,
  FilterBackends,
  MetadataClass,
  PaginationClass,
  ParserClasses,
  PermissionClasses,
  RendererClasses,
  ThrottleClasses,
  VersioningClass,
} from './policy-types.js';
import { describeView, nameView } from './view-name.js';

export interface ViewSettings {
  /** The renderers of a view that names none. The first one answers a client that accepts anything. */
  defaultRendererClasses: RendererClasses;
  /** The parsers of a view that names none. */
  defaultParserClasses: ParserClasses;
  /** The authenticators of a view that names none, tried in order. */
  defaultAuthenticationClasses: AuthenticationClasses;
  /** The permissions of a view that names none. All must pass. */
  defaultPermissionClasses: PermissionClasses;
  /** The throttles of a view that names none. */
  defaultThrottleClasses: ThrottleClasses;
  /** Chooses the parser and the renderer. */
  defaultContentNegotiationClass: ContentNegotiationClass;
  /** Answers OPTIONS. With `null`, OPTIONS gets 405. */
  defaultMetadataClass: MetadataClass;
  /** Finds `request.version`. */
  defaultVersioningClass: VersioningClass;
  /** Gives successes and errors the app's own shape. */
  defaultEnvelopeClass?: EnvelopeClass;
  /** The paginator of a generic view that names none. */
  defaultPaginationClass: PaginationClass;
  /** The filters of a generic view that names none. */
  defaultFilterBackends: FilterBackends;
  /** Runs each handler in one transaction, which an error or an error response rolls back. */
  atomicRequests: boolean;
  /** Turns an error into a response, or gives nothing to leave it to Nest's filters. */
  exceptionHandler: ExceptionHandler;
  /** The key in `kwargs` that holds a URL's format suffix. */
  formatSuffixKwarg: string;
  /** Whether links to views that are routed by `@Controller()` end in a slash. A router has its own option. */
  trailingSlash: boolean;
  /** Names a view, for OPTIONS and the browsable pages. */
  viewNameFunction: (view: APIView) => string;
  /** Describes a view, for OPTIONS and the browsable pages. */
  viewDescriptionFunction: (view: APIView) => string;
}

/** Each property of a view that has a setting behind it. */
export const SETTING_OF_PROPERTY = {
  rendererClasses: 'defaultRendererClasses',
  parserClasses: 'defaultParserClasses',
  authenticationClasses: 'defaultAuthenticationClasses',
  permissionClasses: 'defaultPermissionClasses',
  throttleClasses: 'defaultThrottleClasses',
  contentNegotiationClass: 'defaultContentNegotiationClass',
  metadataClass: 'defaultMetadataClass',
  versioningClass: 'defaultVersioningClass',
  envelopeClass: 'defaultEnvelopeClass',
  paginationClass: 'defaultPaginationClass',
  filterBackends: 'defaultFilterBackends',
  atomicRequests: 'atomicRequests',
} as const satisfies Record<string, keyof ViewSettings>;

export const viewSettings = defineSettings<ViewSettings>(
  {
    defaultRendererClasses: [JSONRenderer],
    defaultParserClasses: [JSONParser, FormParser, MultiPartParser],
    defaultAuthenticationClasses: [RequestUserAuthentication],
    defaultPermissionClasses: [AllowAny],
    defaultThrottleClasses: [],
    defaultContentNegotiationClass: DefaultContentNegotiation,
    defaultMetadataClass: SimpleMetadata,
    defaultVersioningClass: null,
    defaultEnvelopeClass: null,
    defaultPaginationClass: null,
    defaultFilterBackends: [],
    atomicRequests: false,
    exceptionHandler,
    formatSuffixKwarg: 'format',
    trailingSlash: true,
    viewNameFunction: nameView,
    viewDescriptionFunction: describeView,
  },
  (settings) => {
    for (const key of ['exceptionHandler', 'viewNameFunction', 'viewDescriptionFunction'] as const) {
      if (typeof settings[key] !== 'function') throw new ImproperlyConfigured(`DrfModule: set ${key} to a function.`);
    }
  },
);
