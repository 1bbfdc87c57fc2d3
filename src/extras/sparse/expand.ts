import {
  type BaseSerializer,
  Field,
  ImproperlyConfigured,
  ManyRelatedField,
  type Serializer,
  type SerializerClass,
} from '../../base.js';
import { createSerializer, declarationOf, isShown, modelOf, serializerIn } from '../../extensions/index.js';
import { extraMessages } from '../messages.js';
import type { NameTree } from './name-tree.js';

/** The serializer that shows each relation when it is expanded, by the field's name or a dotted path of names. */
export type ExpandableFields = Readonly<Record<string, SerializerClass<BaseSerializer>>>;

/** One field of a serializer that a client may name in `?expand=`. */
export interface Expansion {
  readonly name: string;
  readonly wireName: string;
  /** Undefined for a field that is nested already, and only leads to one that can be expanded. */
  readonly type: SerializerClass<BaseSerializer> | undefined;
}

/** Applies a view's allow-list to its serializer and to those inside it. */
export class Expander {
  private readonly replaced: { holder: Serializer; name: string; plain: Field | undefined; nested: Field }[] = [];

  constructor(
    private readonly allowed: ExpandableFields,
    private readonly root: Serializer,
  ) {}

  /** The nested serializers that it has put in. */
  get expanded(): Field[] {
    return this.replaced.map(({ nested }) => nested);
  }

  /** Replaces the fields that the tree names by nested serializers. */
  expand(tree: NameTree, serializer = this.root, prefix = ''): void {
    const choices = this.choicesIn(serializer, prefix);
    for (const [name, branch] of tree.children) {
      const choice = choices.find((candidate) => candidate.wireName === name);
      if (!choice || (!choice.type && branch.isWhole))
        return branch.refuse(extraMessages.notExpandable, 'invalid_choice');
      const nested = serializerIn(this.open(serializer, choice));
      if (nested) this.expand(branch, nested, this.prefixOf(nested, prefix + choice.name));
      else for (const below of branch.children.values()) below.refuse(extraMessages.notExpandable, 'invalid_choice');
    }
  }

  /** Every path that a client may name, down to a depth. It expands them all on the way. */
  paths(depth: number, serializer = this.root, prefix = ''): string[] {
    return (depth > 0 ? this.choicesIn(serializer, prefix) : []).flatMap((choice) => {
      const nested = serializerIn(this.open(serializer, choice));
      const below = nested ? this.paths(depth - 1, nested, this.prefixOf(nested, prefix + choice.name)) : [];
      return [...(choice.type ? [choice.wireName] : []), ...below.map((path) => `${choice.wireName}.${path}`)];
    });
  }

  /** A field that the serializer's class has, but does not show to this request, stays out of reach. */
  choicesIn(serializer: Serializer, prefix = ''): Expansion[] {
    const below = Object.keys(this.allowed).filter((path) => path.startsWith(prefix));
    const names = new Set(below.map((path) => path.slice(prefix.length).split('.')[0] as string));
    const { fields } = serializer;
    return [...names].flatMap((name) => {
      const field = Object.hasOwn(fields, name) ? fields[name] : undefined;
      const type = Object.hasOwn(this.allowed, prefix + name) ? this.allowed[prefix + name] : undefined;
      const isOpen = field ? isShown(field) && (type || serializerIn(field)) : type && isAddable(serializer, name);
      return isOpen ? [{ name, wireName: field?.wireName ?? wireNameIn(serializer, name), type }] : [];
    });
  }

  /** Puts the nested serializer in the field's place, and gives it. */
  open(serializer: Serializer, { name, wireName, type }: Expansion): Field {
    const { fields } = serializer;
    const plain = Object.hasOwn(fields, name) ? fields[name] : undefined;
    if (!type) return plain as Field;
    const source = plain?.source ?? name;
    const path = modelOf(serializer)?.findPath(source);
    const many = path?.toMany ?? plain instanceof ManyRelatedField;
    const allowNull = !many && (path?.relations.some(({ nullable }) => nullable) ?? true);
    const { readPermissionClasses } = plain ?? guardOf(serializer, name) ?? {};
    const nested = createSerializer(type, { source, many, allowNull, readOnly: true, readPermissionClasses });
    nested.bind(name, serializer);
    nested.wireName = wireName;
    const [shown, related] = [modelOf(serializerIn(nested)), path?.relations.at(-1)?.target];
    if (path && (path.column || (shown && related && !shown.sharesRowsWith(related)))) {
      throw new ImproperlyConfigured(`expandableFields: '${name}' is not a relation to what ${type.name} shows.`);
    }
    this.replaced.push({ holder: serializer, name, plain, nested });
    return (fields[name] = nested);
  }

  /** Puts the plain fields back. One that has been taken away meanwhile stays away. */
  undo(): void {
    for (const { holder, name, plain, nested } of this.replaced.splice(0)) {
      const { fields } = holder;
      if (fields[name] !== nested) continue;
      if (plain) fields[name] = plain;
      else delete fields[name];
    }
  }

  /** Where the view's own serializer comes up again, the allow-list starts again. */
  private prefixOf(nested: Serializer, path: string): string {
    const isListed = Object.keys(this.allowed).some((other) => other.startsWith(`${path}.`));
    return !isListed && nested.constructor === this.root.constructor ? '' : `${path}.`;
  }
}

/** Whether a relation that the serializer's class has no field for can be added to the output. */
function isAddable(serializer: Serializer, name: string): boolean {
  const { fields } = declarationOf(serializer, serializer.constructor as SerializerClass);
  if (fields.some(({ fieldName }) => fieldName === name)) return false;
  const guard = guardOf(serializer, name);
  const own = guard && serializer.fields[guard.fieldName];
  return modelOf(serializer)?.relation(name) !== undefined && (!guard || (own !== undefined && isShown(own)));
}

/** The declared field with permissions that shows a relation under another name, or shows its id column. */
function guardOf(serializer: Serializer, name: string): Field | undefined {
  const sources = [name, modelOf(serializer)?.relation(name)?.idColumn?.name];
  const { fields } = declarationOf(serializer, serializer.constructor as SerializerClass);
  return fields.find(({ source, readPermissionClasses }) => readPermissionClasses && sources.includes(source));
}

/** How clients spell a field of this name. */
function wireNameIn(serializer: Serializer, name: string): string {
  const field = new Field();
  field.bind(name, serializer);
  return field.wireName;
}
