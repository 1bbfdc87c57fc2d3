import { type GenericAPIView, type MixinBase, type Serializer } from 'nestjs-drf';
import type { Book } from './entities.js';

export const WithoutDrafts = <B extends MixinBase<GenericAPIView<Book>>>(Base: B) => {
  abstract class Finished extends Base {
    override getQueryset() {
      return super.getQueryset().exclude({ title: 'Draft' });
    }
  }
  return Finished;
};

export const InCurrency =
  (currency: string) =>
  <B extends MixinBase<Serializer>>(Base: B) => {
    abstract class Priced extends Base {
      override toRepresentation(instance: object) {
        return { ...super.toRepresentation(instance), currency };
      }
    }
    return Priced;
  };
