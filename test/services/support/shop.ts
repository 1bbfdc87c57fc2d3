// A small app whose writes take several statements: an order, its labels and its receipt.
import { Controller, Inject } from '@nestjs/common';
import { Action, Meta, ModelField, ModelSerializer, ModelViewSet, QuerySet } from 'nestjs-drf';
import { Check, Column, DataSource, Entity, JoinTable, ManyToMany, ManyToOne, PrimaryGeneratedColumn } from 'typeorm';

@Entity('shop_label')
export class Label {
  @PrimaryGeneratedColumn('increment') id: number;
  @Column('varchar', { length: 20 }) name: string;
}

@Entity('shop_order')
@Check('amount <> 13')
export class Order {
  @PrimaryGeneratedColumn('increment') id: number;
  @Column('varchar', { length: 40, unique: true }) code: string;
  @Column('integer', { default: 1 }) amount: number;
  @ManyToMany(() => Label) @JoinTable({ name: 'shop_order_labels' }) @ModelField({ blank: true }) labels: Label[];
}

@Entity('shop_receipt')
export class Receipt {
  @PrimaryGeneratedColumn('increment') id: number;
  @ManyToOne(() => Order, { nullable: false, onDelete: 'RESTRICT' }) order: Order;
}

export const entities = [Label, Order, Receipt];

@Meta({ model: Order, fields: ['id', 'code', 'amount', 'labels'] })
export class OrderSerializer extends ModelSerializer<Order> {}

/** Takes one order or a list of them. */
@Controller('orders')
export class Orders extends ModelViewSet<Order> {
  queryset = QuerySet.of(Order);
  serializerClass = OrderSerializer;
  @Inject(DataSource) dataSource: DataSource;

  getSerializer(options = {}) {
    return super.getSerializer(Array.isArray(options.data) ? { ...options, many: true } : options);
  }

  /** Goes through TypeORM's own repository. */
  @Action({ detail: false })
  async tally() {
    return { orders: await this.dataSource.getRepository(Order).count() };
  }

  @Action({ detail: false })
  async slow(request) {
    const name = this.dataSource.options.type === 'postgres' ? 'pg_sleep' : 'sleep';
    await this.dataSource.query(`SELECT ${name}(${Number(request.queryParams.get('seconds'))})`);
    return 'done';
  }
}

/** Also writes a receipt through TypeORM's own repository, in the request's transaction. */
@Controller('checkout')
export class Checkout extends Orders {
  atomicRequests = true;

  async performCreate(serializer) {
    const orders = [await serializer.save()].flat();
    await this.dataSource.getRepository(Receipt).insert(orders.map((order) => ({ order })));
  }
}

export const controllers = [Orders, Checkout];

/** Makes the tables and two labels. Gives a data source with which a test can look at them, apart from the app. */
export async function openShop(cleanUp, options) {
  const dataSource = await new DataSource({ ...options, entities, synchronize: true }).initialize();
  cleanUp(() => dataSource.destroy());
  // TypeORM leaves checks out on MySQL.
  if (options.type === 'mariadb') await dataSource.query('ALTER TABLE shop_order ADD CHECK (amount <> 13)');
  await dataSource.getRepository(Label).insert([{ name: 'gift' }, { name: 'rush' }]);
  return dataSource;
}

/** What is stored, as `code: [labels, receipts]`. */
export async function stored(dataSource) {
  const quote = (name) => dataSource.driver.escape(name);
  const count = (table) =>
    `(SELECT count(*) FROM ${table} t WHERE t.${quote(table === 'shop_receipt' ? 'orderId' : 'shopOrderId')} = o.id)`;
  const rows = await dataSource.query(
    `SELECT code, ${count('shop_order_labels')} AS labels, ${count('shop_receipt')} AS receipts FROM shop_order o`,
  );
  return Object.fromEntries(rows.map(({ code, labels, receipts }) => [code, [Number(labels), Number(receipts)]]));
}
