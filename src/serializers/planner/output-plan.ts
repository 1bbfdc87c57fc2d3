import { LRUCache } from 'lru-cache';
import type { Model } from '../../orm/model.js';
import type { Selection } from '../../orm/selection.js';
import type { FieldOwner } from '../base/field-owner.js';
import { NeedsCollector } from './needs-collector.js';
import { Needs } from './needs.js';

/** What a serializer's output needs from the rows of one model. */
export interface OutputPlan {
  /** The selection for rows that none of the app's code sees outside the serializer. */
  readonly plainRows: Selection;
  readonly entities: Selection;
  /** The sources that the entity lacks. Plain rows can be used only if each is one of the queryset's annotations. */
  readonly extraSources: readonly string[];
  /** Whether some nested serializer's objects are not covered, as when it nests itself, and must load their own. */
  readonly open: boolean;
}

/** Clients that choose their own fields can ask for any number of shapes. */
const MAX_SHAPES = 200;

const byLayout = new WeakMap<object, Map<Model, OutputPlan>>();
const byShape = new WeakMap<Model, LRUCache<string, OutputPlan>>();

/** Worked out once for each class. Fields that vary by request share a plan, and so its SQL, when they need the same. */
export function planOf(serializer: FieldOwner, model: Model): OutputPlan {
  const { cacheKey } = serializer.fieldSet;
  if (!cacheKey) return makePlan(serializer, model);
  let plans = byLayout.get(cacheKey);
  if (!plans) byLayout.set(cacheKey, (plans = new Map<Model, OutputPlan>()));
  let plan = plans.get(model);
  if (!plan) plans.set(model, (plan = makePlan(serializer, model)));
  return plan;
}

function makePlan(serializer: FieldOwner, model: Model): OutputPlan {
  const needs = new Needs(model);
  const collector = new NeedsCollector(needs);
  collector.addSerializer(serializer, needs, '');
  const { open } = collector;
  const extraSources = [...collector.extraSources];
  const shape = JSON.stringify([needs.shape(), extraSources, open]);
  let plans = byShape.get(model);
  if (!plans) byShape.set(model, (plans = new LRUCache({ max: MAX_SHAPES })));
  let plan = plans.get(shape);
  if (!plan) {
    plan = { plainRows: needs.toSelection(false), entities: needs.toSelection(true), extraSources, open };
    plans.set(shape, plan);
  }
  return plan;
}
