import type { StandardAction } from '../action-roles.js';
import type { ModelViewSetController } from './view-sets.js';

/** The members of the library's views and mixins. A list in a POST is the action `create`, so `bulkCreate` is none. */
type LibraryMember = keyof ModelViewSetController | 'bulkCreate' | `performBulk${string}` | 'getCsvFilename';

type OwnMethod<View> = {
  [Name in Exclude<keyof View, LibraryMember>]: View[Name] extends (...args: never[]) => unknown ? Name : never;
}[Exclude<keyof View, LibraryMember>];

/** What `this.action` can be, for the compiler to complete and check: `declare action: ActionOf<BookViewSet>`. */
export type ActionOf<View> = ((keyof View & StandardAction) | (OwnMethod<View> & string) | 'metadata') | undefined;
