import { IsBoolean, IsDecimal, IsInt, IsOptional, IsString, MaxLength } from 'class-validator';

export class CreateBookDto {
  @IsString() @MaxLength(50) title!: string;
  @IsString() @MaxLength(13) isbn!: string;
  @IsDecimal({ decimal_digits: '0,2' }) price!: string;
  @IsInt() pages!: number;
  @IsString() @MaxLength(10) status!: string;
  @IsBoolean() in_stock!: boolean;
  @IsOptional() @IsInt() publisher_id?: number;
}

/** With `declare`, a property that was not sent is missing, and does not overwrite the row's. */
export class UpdateBookDto {
  @IsOptional() @IsString() @MaxLength(50) declare title?: string;
  @IsOptional() @IsString() @MaxLength(13) declare isbn?: string;
  @IsOptional() @IsDecimal({ decimal_digits: '0,2' }) declare price?: string;
  @IsOptional() @IsInt() declare pages?: number;
  @IsOptional() @IsString() @MaxLength(10) declare status?: string;
  @IsOptional() @IsBoolean() declare in_stock?: boolean;
  @IsOptional() @IsInt() declare publisher_id?: number;
}
