/** Which way a body goes. In `patch` and `sparse`, which are a request's and a response's, any field may be missing. */
export type Mode = 'request' | 'patch' | 'response' | 'sparse';

export function isInput(mode: Mode): boolean {
  return mode === 'request' || mode === 'patch';
}
