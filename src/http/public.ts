export { ErrorDetail, type ErrorDetails, type ErrorInput, type ErrorTree } from './error-detail.js';
export {
  APIException,
  AuthenticationFailed,
  Conflict,
  MethodNotAllowed,
  NotAcceptable,
  NotAuthenticated,
  NotFound,
  ParseError,
  PayloadTooLarge,
  PermissionDenied,
  PreconditionFailed,
  PreconditionRequired,
  ServiceUnavailable,
  Throttled,
  UnsupportedMediaType,
  ValidationError,
} from './exceptions.js';
export { BaseContentNegotiation, DefaultContentNegotiation } from './negotiation.js';
export {
  BaseParser,
  BaseStreamParser,
  DataAndFiles,
  type FileDescription,
  type ParserContext,
} from './parsers/base-parser.js';
export { FileUploadParser } from './parsers/file-upload-parser.js';
export { FormParser } from './parsers/form-parser.js';
export { JSONParser } from './parsers/json-parser.js';
export { MultiPartParser } from './parsers/multipart-parser.js';
export { QueryDict } from './query-dict.js';
export { redirect, type RedirectOptions } from './redirect.js';
export { BaseRenderer, type RenderedBody, type RendererContext } from './renderers/base-renderer.js';
export { StaticHTMLRenderer, TemplateHTMLRenderer } from './renderers/html-renderers.js';
export { JSONRenderer } from './renderers/json-renderer.js';
export { DrfRequest, type DrfUser, type VersioningScheme } from './request.js';
export { type CookieOptions, DrfResponse, type DrfResponseOptions } from './response.js';
export type { ResponseHeaders, ResponseHeadersInit } from './response-headers.js';
export type { HttpSettings } from './settings.js';
export { status } from './status.js';
export { UploadedFile, type UploadedFileOptions } from './uploaded-file.js';
export {
  NoReverseMatch,
  type ResolvedUrl,
  reverse,
  type ReverseOptions,
  type UrlArguments,
  type UrlArgument,
} from './url-resolver.js';
export { removeQueryParam, replaceQueryParam } from './urls.js';
