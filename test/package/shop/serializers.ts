import { PartialType } from '@nestjs/swagger';
import { Exclude, Expose, Transform, Type } from 'class-transformer';
import { IsEmail, IsInt, IsString, Min, ValidateNested } from 'class-validator';
import { compose, DecimalField, fieldDecorator, Meta, ModelSerializer, serializerFor } from 'nestjs-drf';
import { Book, Customer, Genre } from './entities.js';
import { InCurrency } from './mixins.js';

export const MoneyField = fieldDecorator(
  class extends DecimalField {
    constructor() {
      super({ maxDigits: 6, decimalPlaces: 2 });
    }
  },
);

@Meta({ model: Book, fields: ['id', 'title', 'price'] })
export class BookSerializer extends compose(ModelSerializer<Book>, InCurrency('EUR')) {
  @MoneyField() price!: string;
}

@Meta({ model: Customer, fields: '__all__' })
export class CustomerSerializer extends ModelSerializer<Customer> {
  @IsEmail() @Transform(({ value }) => value.toLowerCase()) email!: string;
  @Expose({ name: 'name' }) fullName!: string;
  @Exclude({ toPlainOnly: true }) password!: string;
  @Exclude() remark!: string;
}

@Meta({ model: Genre, fields: ['id', 'parent'] })
export class GenreSerializer extends ModelSerializer<Genre> {}

export class LineDto {
  @IsInt() @Min(1) quantity!: number;
}

export class OrderDto {
  @ValidateNested({ each: true }) @Type(() => LineDto) lines!: LineDto[];
  @IsString() @Exclude({ toPlainOnly: true }) card!: string;
}

export class DraftOrderDto extends PartialType(OrderDto) {}

export class OrderSerializer extends serializerFor(DraftOrderDto) {
  override create(order: DraftOrderDto) {
    return order;
  }
}
