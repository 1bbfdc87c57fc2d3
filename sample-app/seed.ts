import { makePassword } from 'nestjs-drf';
import type { EntityManager } from 'typeorm';
import { User } from './accounts/entities.js';
import { Author, Book, Publisher } from './library/entities.js';
import { Student, Teacher } from './school/entities.js';
import { Note, Workspace } from './workspaces/entities.js';

export const PASSWORD = 'open-sesame';

const TITLES = ['Salt', 'Winter', 'Glass', 'Paper', 'Amber'].flatMap((first) =>
  ['Road', 'Atlas', 'Orchard', 'Harbour', 'Moon'].map((second) => `${first} ${second}`),
);

/** Fills an empty database. */
export async function seed(manager: EntityManager) {
  if (await manager.exists(User)) return;
  const password = await makePassword(PASSWORD);
  await manager.transaction(async (db) => {
    const users = ['admin', 'alice', 'bob'].map((username) => ({ username, password, isStaff: username === 'admin' }));
    const [admin, alice, bob] = (await db.save(User, users)) as [User, User, User];

    const publishers = await db.save(Publisher, [
      { slug: 'north', name: 'North Press' },
      { slug: 'quay', name: 'Quay House' },
    ]);
    const authors = await db.save(Author, [
      { name: 'Writer Alpha', born: '1950-03-01' },
      { name: 'Writer Beta', born: null },
      { name: 'Poet Gamma', born: '1988-12-31' },
    ]);
    for (const [index, title] of TITLES.entries()) {
      const draft = index % 4 === 3;
      await db.save(Book, {
        title,
        isbn: String(9780000000001 + index),
        price: `${5 + ((index * 7) % 40)}.50`,
        pages: 90 + ((index * 137) % 600),
        status: draft ? 'draft' : 'published',
        released: draft ? null : `${2000 + index}-05-17`,
        publisher: publishers[index % 3] ?? null,
        authors: authors.slice(index % 3, (index % 3) + 1 + (index % 2)),
        creator: admin,
      });
    }

    const teacher = await db.save(Teacher, { name: 'Teacher Oak', email: 'oak@example.com', creator: admin });
    await db.save(
      Student,
      ['Amber', 'Birch', 'Cedar'].map((name, index) => ({ name, age: 11 + index, teacher, creator: admin })),
    );

    for (const [name, owner, members] of [
      ['Garden', alice, [bob]],
      ['Diary', alice, []],
      ['Workshop', bob, []],
    ] as const) {
      const workspace = await db.save(Workspace, { name, owner, members: [...members] });
      await db.save(Note, { text: `The first note in ${name}.`, workspace, creator: owner });
    }
  });
}
