import { mkdir, mkdtemp, readFile, rm, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { PASSWORD } from '../../sample-app/seed.js';
import { start } from '../../sample-app/test/start.js';
import { root, run } from './commands.js';

test("the manual's client compiles against the sample app's document, and runs", async () => {
  const [, recipe] = /```tsx\n(.*?)```/s.exec(await readFile(join(root, 'docs/types.md'), 'utf8'));
  const mistake = "// @ts-expect-error\ncreateClient<paths>().GET satisfies (path: '/api/boks/') => unknown;\n";
  await mkdir(join(root, '.cache'), { recursive: true });
  const folder = await mkdtemp(join(root, '.cache/client-'));
  const { app, anonymous, close } = await start();
  try {
    const url = await app.getUrl();
    await run('openapi-typescript/bin/cli.js', `${url}/docs-json`, '--output', join(folder, 'api.d.ts'));
    await writeFile(join(folder, 'client.ts'), recipe + mistake);
    const compilerOptions = { strict: true, skipLibCheck: true, module: 'nodenext', target: 'es2022', types: [] };
    await writeFile(join(folder, 'tsconfig.json'), JSON.stringify({ compilerOptions }));
    await run('typescript/bin/tsc', '--project', folder);

    const { cheapBooks } = await import(join(folder, 'client.js'));
    const { body } = await anonymous.get('/api/books/?ordering=price&page_size=2');
    expect(await cheapBooks(url, 'alice', PASSWORD)).toEqual(
      body.results.map(({ title, price }) => `${title}: ${price}`),
    );
    expect(body.results).toHaveLength(2);
  } finally {
    await close();
    await rm(folder, { recursive: true });
  }
}, 180_000);
