export { accessReport, type AccessReportOptions } from './access-report.js';
export { APIClient, type APIClientOptions, type RequestOptions } from './api-client.js';
export { assertNumQueries, captureQueries, type CapturedQuery } from './queries.js';
export { type RequestFormat, SimpleUploadedFile } from './request-body.js';
