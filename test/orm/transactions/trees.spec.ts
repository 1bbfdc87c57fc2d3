import { setImmediate as tick, setTimeout as sleep } from 'node:timers/promises';
import fc from 'fast-check';
import { atomic, onCommit } from 'nestjs-drf';
import { entries, Entry, fail, stored, useJournal, write } from './journal.js';

const app = useJournal({ typeorm: { poolSize: 3 } });

const WRITES = {
  queryset: (text) => write(text),
  injected: (text) => app.repository.insert({ text }),
  custom: (text) => app.custom.save({ text }),
  manager: (text, manager) => manager.save(Entry, { text }),
};
const BLOCKS = {
  atomic: (work) => atomic(() => work(app.dataSource.manager)),
  dataSource: (work) => app.dataSource.transaction(work),
  manager: (work, manager) => manager.transaction(work),
};
const PAUSES = { none: () => {}, microtask: async () => {}, tick, timer: () => sleep(2) };

// On MariaDB, transactions that write a unique value which was only just deleted can deadlock.
let written = 0;
const newText = () => `row ${written++}`;

const nameIn = (table) => fc.constantFrom(...Object.keys(table));

/**
 * A step is awaited, or joined at the end of its block, or left running. A late block starts after a pause, when the
 * one around it may have ended. A block fails by throwing, or at a statement that the database refuses.
 */
const { block: tree } = fc.letrec((tie) => ({
  step: fc.oneof(
    { maxDepth: 4 },
    fc.record({ write: nameIn(WRITES), start: fc.constantFrom('awaited', 'joined', 'left') }),
    fc.record({ pause: nameIn(PAUSES) }),
    { arbitrary: tie('block'), weight: 2 },
  ),
  block: fc.record({
    block: nameIn(BLOCKS),
    start: fc.constantFrom('awaited', 'joined', 'left', 'late'),
    delay: nameIn(PAUSES),
    steps: fc.array(tie('step'), { maxLength: 4 }),
    end: fc.constantFrom('return', 'return', 'return', 'return', 'throw', 'statement'),
  }),
}));

/** Runs a tree, and notes what each row depends on. */
class Run {
  /** For each row: whether it can be stored, whether it must be, and the late block or the request that it is part of. */
  rows = [];
  announced = [];
  surprises = [];
  running = [];

  async steps({ steps, end }, manager, outer) {
    const survives = end === 'return';
    const fate = { unit: outer.unit, can: outer.can && survives, must: outer.must && survives };
    const joined = [];
    for (const step of steps) {
      const promise = step.pause ? PAUSES[step.pause]() : this.start(step, manager, fate);
      if (step.start === 'joined') joined.push(promise);
      else if (step.pause || step.start === 'awaited') await promise;
    }
    await Promise.all(joined);
    if (end === 'statement') {
      // Writes that were left running would share the error on PostgreSQL.
      await atomic(() => write(null)).catch(fail);
    }
    if (!survives) await fail();
  }

  start(step, manager, fate) {
    const expected = step.block && step.end !== 'return' ? 'undo' : undefined;
    const promise = (step.write ? this.write(step, manager, fate) : this.block(step, manager, fate)).then(
      () => undefined,
      (error) => error.message,
    );
    this.running.push(promise.then((error) => error === expected || this.surprises.push(error ?? 'no error')));
    return promise;
  }

  write(step, manager, fate) {
    const text = newText();
    this.rows.push({ text, ...fate });
    onCommit(() => this.announced.push(text));
    return WRITES[step.write](text, manager);
  }

  async block(step, manager, fate) {
    if (step.start !== 'late') return BLOCKS[step.block]((own) => this.steps(step, own, fate), manager);
    await PAUSES[step.delay]();
    return BLOCKS.atomic((own) => this.steps(step, own, { unit: step, can: true, must: fate.must }));
  }

  async finish() {
    while (this.running.length > 0) await this.running.shift();
  }
}

test('any tree of blocks stores the rows of those that succeeded, and announces only those', async () => {
  const property = fc.asyncProperty(tree, async (root) => {
    await entries.delete();
    const [run, own] = [new Run(), newText()];
    const fate = { unit: root, can: true, must: true };
    const { status } = await app.post(() => run.steps(root, app.dataSource.manager, fate), { text: own });
    const atAnswer = await stored();
    await run.finish();
    const rows = (await stored()).filter((text) => text !== own);
    const texts = (test) => run.rows.filter(test).map(({ text }) => text);

    expect(run.surprises).toEqual([]);
    expect([status, atAnswer.includes(own)]).toEqual(root.end === 'return' ? [201, true] : [500, false]);
    expect(atAnswer).toEqual(expect.arrayContaining(texts(({ unit, must }) => unit === root && must)));
    expect(rows).toEqual(expect.arrayContaining(texts(({ must }) => must)));
    // A late block may have joined one that failed, or started afresh. Either way it is stored whole or not at all.
    const storedUnits = new Set(run.rows.filter(({ text }) => rows.includes(text)).map(({ unit }) => unit));
    expect(rows).toEqual(texts(({ unit, can }) => can && storedUnits.has(unit)).sort());
    expect(run.announced.sort()).toEqual(rows);
  });
  await fc.assert(property, { seed: Number(process.env.SEED ?? 12), numRuns: Number(process.env.RUNS ?? 150) });
});
