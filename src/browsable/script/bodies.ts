// Reads the answers that are not pages. An app may have put them in an envelope of any shape.

type Members = Record<string, unknown>;

export const jsonOf = (response: Response): Promise<unknown> => response.json().catch(() => undefined);

/** The outermost object that has a text under this key. */
export function holderOf(body: unknown, key: string): Members | undefined {
  const queue = [body];
  for (const value of queue) {
    if (typeof value !== 'object' || value === null) continue;
    if (typeof (value as Members)[key] === 'string') return value as Members;
    for (const inner of Object.values(value)) queue.push(inner);
  }
}

export const textIn = (body: unknown, key: string) => holderOf(body, key)?.[key] as string | undefined;

export const reasonIn = (body: unknown) => textIn(body, 'detail') ?? textIn(body, 'message') ?? '';
