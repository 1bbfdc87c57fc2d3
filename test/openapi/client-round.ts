// A client of the twin. twin.spec.ts generates its types from the document, compiles it, and runs it.
import type { components, paths } from 'generated-schema';
import createClient from 'openapi-fetch';

type Schemas = components['schemas'];

function must<T>({ data, error }: { data?: T; error?: unknown }): T {
  if (data === undefined) throw new Error(JSON.stringify(error));
  return data;
}

export async function runRound(baseUrl: string) {
  const anonymous = createClient<paths>({ baseUrl });
  const { token } = must(
    await anonymous.POST('/access/token/', { body: { username: 'member', password: 'member-pass' } }),
  );
  const client = createClient<paths>({ baseUrl, headers: { Authorization: `Token ${token}` } });

  const body: Schemas['BookRequest'] = {
    title: 'Typed',
    isbn: '42',
    price: '9.5',
    pages: 10,
    authors: [1],
    publisher: null,
  };
  const created = must(await client.POST('/api/books/', { body }));
  const params = { path: { id: created.id } };
  const patched = must(await client.PATCH('/api/books/{id}/', { params, body: { status: 'retired' } }));
  const replaced = must(await client.PUT('/api/books/{id}/', { params, body: { ...body, publisher: 1 } }));
  const deep = must(await client.GET('/simple/deep-books/{id}', { params }));
  const page = must(
    await client.GET('/lists/page/', { params: { query: { search: 'Typed', ordering: '-id', size: 2 } } }),
  );
  const filtered = must(
    await client.GET('/lists/filter/', { params: { query: { title: 'Typed', status: 'retired', in_stock: true } } }),
  );
  const invalid = await client.POST('/api/books/', { body });
  const deleted = await client.DELETE('/api/books/{id}/', { params });
  const missing = await client.GET('/api/books/{id}/', { params });

  const slug: string = deep.publisher?.slug ?? '';
  const publisher = must(await client.GET('/api/publishers/{slug}/', { params: { path: { slug } } }));
  const workspace = must(await client.POST('/api/workspaces/', { body: { name: 'Typed' } }));
  const order = must(
    await client.POST('/orders/', {
      body: { customer: 'A', address: { city: 'Oslo' }, billing: null, lines: [{ sku: 'x' }] },
    }),
  );

  const form = new FormData();
  form.set('title', 'Notes');
  form.set('file', new Blob(['hello']), 'notes.txt');
  const upload = must(await client.POST('/upload/', { body: { title: '', file: '' }, bodySerializer: () => form }));

  return {
    price: created.price satisfies string,
    status: patched.status satisfies 'draft' | 'published' | 'retired',
    publisher: [replaced.publisher satisfies number | null, publisher.slug === slug],
    page: [page.count satisfies number, page.next satisfies string | null, page.results[0]?.title],
    filtered: filtered.map(({ title }) => title),
    invalid: invalid.error,
    deleted: deleted.response.status,
    missing: missing.error,
    owner: workspace.owner,
    quantity: order.lines[0]?.quantity satisfies number | undefined,
    upload,
  };
}

/** It never runs: each line is a mistake that the types have to catch. */
export function mistakes(client: ReturnType<typeof createClient<paths>>, book: Schemas['Catalogue']) {
  // @ts-expect-error a required field is missing
  void client.POST('/api/books/', { body: { title: 'No price' } });
  // @ts-expect-error not one of the choices
  void client.PATCH('/api/books/{id}/', { params: { path: { id: 1 } }, body: { status: 'lost' } });
  // @ts-expect-error the key is a number
  void client.GET('/api/books/{id}/', { params: { path: { id: 'one' } } });
  // @ts-expect-error authors are read-only
  void client.POST('/api/authors/', { body: {} });
  // @ts-expect-error the ISBN is write-only
  void book.isbn;
  // @ts-expect-error it may be null
  void book.released.length;
}
