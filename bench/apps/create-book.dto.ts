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
