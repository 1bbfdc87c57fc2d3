import { TransformationType } from 'class-transformer';
import type { AbstractClass } from '../../core/types.js';
import type { FieldRules } from '../base/field-rules.js';
import { descriptionOf, type Field } from '../base/field.js';
import { JSONField } from '../fields/json-field.js';
import { ListField } from '../fields/list-field.js';
import { rulesOf, transformerRegistry, type Rule } from '../registries/registries.js';
import { absorbRule, tighten, useRuleMessage } from './absorb-rule.js';
import { counterpartOf, isBuiltIn } from './counterparts.js';
import { runRule } from './run-rule.js';

export interface ApplyRulesOptions {
  /** The field follows from a column, so a rule cannot let a null in that the column refuses. */
  derived?: boolean;
  /** The class-validator groups that apply. */
  groups?: readonly string[];
}

type Blankable = Field & { allowBlank?: boolean };

const isOptional = (rule: Rule) => rule.name === 'isOptional';
const isCondition = (rule: Rule) => rule.type === 'conditionalValidation' && !isOptional(rule);
const isPresence = (rule: Rule) =>
  rule.type === 'isDefined' || (rule.name === 'isNotEmpty' && !rule.each && !rule.validateIf);

/** Whether the rule checks a value, and does not just mark the property. */
export const isCheck = (rule: Rule) => rule.constraintCls !== undefined;

function addToRules(field: Field, property: string, added: Partial<FieldRules>): void {
  field.fieldRules = { ...field.fieldRules, property, ...added };
}

/** Adds what the class-validator and class-transformer decorators on a class's property say to an unbound field. */
export function applyRules(
  field: Field,
  owner: AbstractClass,
  property: string,
  options: ApplyRulesOptions = {},
): void {
  const rules = rulesOf(owner, property, options.groups);
  applyTransformer(field, owner, property);
  if (rules.length === 0 || field.readOnly) return;
  addToRules(field, property, { owner });
  applyPresence(field, rules, options.derived ?? false);
  const conditions = rules.filter(isCondition);
  const presence = conditions.length > 0 ? deferPresence(field, rules, options.derived ?? false) : [];
  const late: Rule[] = [];
  for (const rule of rules.filter((candidate) => isCheck(candidate) && !isPresence(candidate))) {
    if (conditions.length > 0 || rule.validateIf || !isBuiltIn(rule)) late.push(rule);
    else addBuiltIn(field, rule);
  }
  if (late.length + conditions.length === 0) return;
  const known = field.fieldRules?.late;
  addToRules(field, property, {
    late: {
      conditions: [...(known?.conditions ?? []), ...conditions],
      rules: [...(known?.rules ?? []), ...late],
      presence: [...(known?.presence ?? []), ...presence],
    },
  });
}

function addBuiltIn(field: Field, rule: Rule): void {
  if (rule.each && field instanceof ListField) return addBuiltIn(field.child, { ...rule, each: false });
  if (rule.name === 'isNotEmpty' && !rule.each) return refuseBlank(field, rule);
  if (absorbRule(field, rule)) return;
  field.validators.push((value: unknown, bound: Field) => runRule(rule, bound, value));
  const added = rule.each ? undefined : counterpartOf(rule)?.describe?.(rule.constraints ?? []);
  const description = { ...field.fieldRules?.description, ...tighten(descriptionOf(field), added ?? {}) };
  addToRules(field, field.fieldRules?.property ?? rule.propertyName, { description });
}

function refuseBlank(field: Blankable, rule: Rule): void {
  if (field.allowBlank) field.allowBlank = false;
  if (field instanceof JSONField) field.validators.push((value: unknown, bound: Field) => runRule(rule, bound, value));
  useRuleMessage(field, rule, ['blank']);
}

/** An option that the field was given wins over `@IsOptional()`. */
function applyPresence(field: Field, rules: readonly Rule[], derived: boolean): void {
  const optional = rules.some(isOptional);
  if (optional && (derived || field.fieldOptions.required === undefined)) field.required = false;
  if (optional && !derived && field.fieldOptions.allowNull === undefined) field.allowNull = true;
  for (const rule of rules.filter(isPresence)) {
    useRuleMessage(field, rule, ['required', 'null']);
    if (derived && rules.some(isCondition)) continue;
    if (rule.name === 'isNotEmpty') refuseBlank(field, rule);
    if (!optional) Object.assign(field, { allowNull: false, required: field.default === undefined });
  }
}

/** Under `@ValidateIf()`, a missing, null or blank value is a fault only while the condition holds. */
function deferPresence(field: Blankable, rules: readonly Rule[], derived: boolean): string[] {
  const optional = rules.some(isOptional);
  const demanded = derived && !optional && rules.some(isCheck);
  const blank = field.allowBlank === false || (field.allowBlank && rules.some(({ name }) => name === 'isNotEmpty'));
  const codes = {
    required: field.required || demanded,
    null: !field.allowNull || demanded,
    blank: blank && 'trimWhitespace' in field,
  };
  if (!derived) Object.assign(field, { required: false, allowNull: true }, codes.blank && { allowBlank: true });
  return Object.keys(codes).filter((code) => codes[code as keyof typeof codes]);
}

/** An `@Exclude()` for one direction makes the field write-only or read-only. */
export function applyExclusion(field: Field, owner: AbstractClass, property: string): void {
  const hidden = transformerRegistry.findExcludeMetadata(owner, property)?.options;
  if (hidden?.toPlainOnly && !hidden.toClassOnly) field.writeOnly = true;
  if (hidden?.toClassOnly && !hidden.toPlainOnly) Object.assign(field, { readOnly: true, required: false });
}

function applyTransformer(field: Field, owner: AbstractClass, property: string): void {
  applyExclusion(field, owner, property);
  const wireName = transformerRegistry.findExposeMetadata(owner, property)?.options?.name;
  if (wireName) addToRules(field, property, { wireName });
  const steps = (direction: TransformationType) =>
    transformerRegistry.findTransformMetadatas(owner, property, direction);
  const toClass = [...(field.fieldRules?.toClass ?? []), ...steps(TransformationType.PLAIN_TO_CLASS)];
  // A `@Transform()` with no direction is taken to be for input on a writable field, and for output on a read-only one.
  const outward = steps(TransformationType.CLASS_TO_PLAIN).filter(
    ({ options }) => options?.toPlainOnly || field.readOnly,
  );
  const toPlain = [...(field.fieldRules?.toPlain ?? []), ...outward];
  if (toClass.length > 0) addToRules(field, property, { toClass });
  if (toPlain.length > 0) addToRules(field, property, { toPlain });
}
