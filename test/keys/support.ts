import { Meta, ModelSerializer, ModelViewSet } from 'nestjs-drf';

export function serializerOf(model, fields, meta = {}, Base = ModelSerializer) {
  @Meta({ model, fields, ...meta })
  class Derived extends Base {}
  return Derived;
}

/** An open viewset for the serializer's entity. */
export function viewSetOf(model, serializerClass, members = {}, Base = ModelViewSet) {
  return class extends Base {
    queryset = model;
    serializerClass = serializerClass;
    permissionClasses = [];

    constructor() {
      super();
      Object.assign(this, members);
    }
  };
}
