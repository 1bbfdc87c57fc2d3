import type { DataSource, EntityManager, EntitySubscriberInterface, QueryRunner } from 'typeorm';

/** The links that one entity gains and loses in a many-to-many relation. */
export interface LinksChangeEvent<E = object> {
  /** An entity of the class that the subscriber listens to, whichever side the change was made from. */
  readonly entity: E;
  /** The name of the entity's property. Undefined if only the other side declares the relation. */
  readonly relation: string | undefined;
  readonly added: readonly object[];
  readonly removed: readonly object[];
  /** It works in the transaction of the change. */
  readonly manager: EntityManager;
  readonly queryRunner: QueryRunner;
  readonly dataSource: DataSource;
}

/** A TypeORM subscriber that also hears of many-to-many links, as with Django's `m2m_changed`. An error undoes the change. */
export interface LinksSubscriber<E = object> extends EntitySubscriberInterface<E> {
  beforeLinksChange?(event: LinksChangeEvent<E>): unknown;
  afterLinksChange?(event: LinksChangeEvent<E>): unknown;
}
