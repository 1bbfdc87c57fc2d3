import { CreateDateColumn, ManyToOne, PrimaryGeneratedColumn, UpdateDateColumn } from 'typeorm';
import { type BaseSerializer, type CreateActions, type GenericAPIView, type MixinBase, ModelField } from 'nestjs-drf';
import { User } from './accounts/entities.js';

/** Columns that say when a row was written, and by whom. Serializers show them and never take them. */
export abstract class Audited {
  @PrimaryGeneratedColumn() id!: number;
  @CreateDateColumn() createTime!: Date;
  @UpdateDateColumn() updateTime!: Date;

  @ManyToOne(() => User, { onDelete: 'SET NULL' })
  @ModelField({ editable: false })
  creator!: User | null;
}

/** A mixin for views that create such rows. */
export function RecordsCreator<Base extends MixinBase<Pick<GenericAPIView, 'request'> & CreateActions>>(View: Base) {
  abstract class WithCreator extends View {
    override performCreate(serializer: BaseSerializer) {
      return serializer.save({ creator: this.request.user });
    }
  }
  return WithCreator;
}
