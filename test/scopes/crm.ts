// Two organisations in one database. Rows 1 to 9 are the first one's, and rows 11 to 19 the second one's.

import { Injectable } from '@nestjs/common';
import { BaseAuthentication, IsAuthenticated, QuerySet, RowScope } from 'nestjs-drf';
import {
  ChildEntity,
  Column,
  DeleteDateColumn,
  Entity,
  JoinTable,
  ManyToMany,
  ManyToOne,
  OneToMany,
  PrimaryGeneratedColumn,
  TableInheritance,
  Unique,
} from 'typeorm';
import { dump, insert } from '../data/tracker.js';
import { columns } from '../support/database.js';

const text = () => Column('varchar', { length: 20 });

@Entity()
export class Org {
  @PrimaryGeneratedColumn() id;
  @text() name;
  @OneToMany(() => Customer, 'org') customers;
}

export class OrgOwned {
  @PrimaryGeneratedColumn() id;
  @ManyToOne(() => Org, { nullable: false }) org;
  @Column('boolean', { default: false }) locked;
}

@Entity()
export class Person {
  @PrimaryGeneratedColumn() id;
  @text() name;
  @Column('integer') orgId;
}

@Entity()
@Unique(['org', 'name'])
export class Customer extends OrgOwned {
  @text() name;
  @OneToMany(() => Deal, 'customer') deals;

  toString() {
    return this.name;
  }
}

@Entity()
export class Label extends OrgOwned {
  @Column('varchar', { length: 20, unique: true }) name;
  @ManyToMany(() => Deal, 'labels') deals;
}

@Entity()
export class Deal extends OrgOwned {
  @text() name;
  @Column('integer', { default: 0 }) amount;
  @Column('integer', { nullable: true }) customerId;
  @ManyToOne(() => Customer, 'deals', { onDelete: 'SET NULL' }) customer;
  @ManyToMany(() => Label, 'deals') @JoinTable() labels;
  @OneToMany(() => Note, 'deal') notes;
  @DeleteDateColumn(columns.datetime) deletedAt;
}

/** It belongs to an organisation only through its deal. */
@Entity()
export class Note {
  @PrimaryGeneratedColumn() id;
  @text() name;
  @ManyToOne(() => Deal, 'notes', { onDelete: 'CASCADE' }) deal;
  @ManyToOne(() => Person) author;
}

/** It is visible only once it has the user as a member. */
@Entity()
export class Team {
  @PrimaryGeneratedColumn() id;
  @text() name;
  @ManyToMany(() => Person) @JoinTable() members;
}

@Entity()
@TableInheritance({ column: { type: 'varchar', length: 20, name: 'kind' } })
export class Paper {
  @PrimaryGeneratedColumn() id;
  @text() name;
}

@ChildEntity('contract')
export class Contract extends Paper {
  @Column('integer', { nullable: true }) signerId;
}

export const entities = [Org, Person, Customer, Label, Deal, Note, Team, Paper, Contract];

export class HeaderAuthentication extends BaseAuthentication {
  async authenticate({ headers }) {
    const user = headers['x-user'] && (await QuerySet.of(Person).get({ name: headers['x-user'] }));
    return user ? [user, undefined] : undefined;
  }

  authenticateHeader() {
    return 'Header';
  }
}

@Injectable()
export class OrgScope extends RowScope {
  entity = OrgOwned;

  async prepare({ user }) {
    this.org = user && (await QuerySet.of(Org).get({ id: user.orgId }));
  }

  filterQueryset({ user }, rows) {
    if (user?.name === 'staff') return rows;
    return user ? rows.filter({ org: this.org }) : rows.none();
  }

  filterWritable(_request, rows) {
    return rows.filter({ locked: false });
  }

  getForcedValues({ user }) {
    return user?.name === 'staff' ? {} : { org: this.org };
  }
}

export class PersonScope extends RowScope {
  entity = Person;

  filterQueryset({ user }, rows) {
    return rows.filter({ orgId: user?.orgId });
  }
}

export class NoteScope extends RowScope {
  entity = Note;

  filterQueryset(_request, rows) {
    return rows.filter({ deal: QuerySet.of(Deal) });
  }

  filterWritable(_request, rows) {
    return rows.filter({ deal: { locked: false } });
  }

  getForcedValues({ user }) {
    return { author: user };
  }
}

export class TeamScope extends RowScope {
  entity = Team;

  filterQueryset({ user }, rows) {
    return rows.filter({ members: user });
  }
}

export class ContractScope extends RowScope {
  entity = Contract;

  filterQueryset({ user }, rows) {
    return rows.filter({ signerId: user.id });
  }
}

export const settings = {
  rowScopes: [OrgScope, PersonScope, NoteScope, TeamScope, ContractScope],
  defaultAuthenticationClasses: [HeaderAuthentication],
  defaultPermissionClasses: [IsAuthenticated],
};

const own = (id, name, more = {}) => ({ id, name, orgId: id > 10 ? 2 : 1, ...more });

/** Deal 3 has a customer and a label of the other organisation's, and deal 12 has the first one's. */
const ROWS = {
  org: [
    { id: 1, name: 'north' },
    { id: 2, name: 'south' },
  ],
  person: [own(1, 'first'), own(2, 'colleague'), own(3, 'staff'), own(11, 'second')],
  customer: [own(1, 'acme'), own(2, 'frozen', { locked: true }), own(11, 'hidden-customer')],
  label: [own(1, 'hot'), own(2, 'fixed', { locked: true }), own(11, 'hidden-label')],
  deal: [
    own(1, 'open', { customerId: 1, amount: 1 }),
    own(2, 'signed', { customerId: 1, amount: 2, locked: true }),
    own(3, 'crossed', { customerId: 11, amount: 4 }),
    own(11, 'hidden-deal', { customerId: 11, amount: 100 }),
    own(12, 'hidden-crossed', { customerId: 1, amount: 200 }),
  ],
  deal_labels_label: [
    [1, 1],
    [2, 1],
    [3, 1],
    [3, 11],
    [11, 11],
    [12, 1],
  ].map(([dealId, labelId]) => ({ dealId, labelId })),
  note: [
    { id: 1, name: 'call', dealId: 1, authorId: 2 },
    { id: 2, name: 'final', dealId: 2, authorId: 1 },
    { id: 11, name: 'hidden-note', dealId: 11, authorId: 11 },
  ],
  team: [
    { id: 1, name: 'sales' },
    { id: 11, name: 'hidden-team' },
  ],
  team_members_person: [
    { teamId: 1, personId: 1 },
    { teamId: 11, personId: 11 },
  ],
  paper: [
    { id: 1, name: 'flyer', kind: 'Paper', signerId: null },
    { id: 2, name: 'ours', kind: 'contract', signerId: 1 },
    { id: 11, name: 'hidden-contract', kind: 'contract', signerId: 11 },
  ],
};

export async function seed(dataSource) {
  for (const table of Object.keys(ROWS).reverse()) await dataSource.query(`DELETE FROM ${table}`);
  for (const [table, rows] of Object.entries(ROWS)) await insert(dataSource, table, rows);
}

export const everything = (dataSource) => dump(dataSource, Object.keys(ROWS));
