export { loadPoFile } from './po-file.js';
