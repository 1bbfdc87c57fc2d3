import { join } from 'node:path';
import { Names, plural, wordsOf } from '../code/names.js';

/** Where one resource's files go: `book-reviews/book-review.serializer.ts`. */
export interface Place {
  /** The folder's name, which is also the prefix of its URLs. */
  route: string;
  folder: string;
  stem: string;
}

/** The paths of the written files. */
export class Layout {
  private readonly routes = new Names();
  private readonly places = new Map<string, Place>();

  constructor(readonly out: string) {}

  placeOf(className: string): Place {
    let place = this.places.get(className);
    if (!place) {
      const words = wordsOf(className.replace(/(?<=.)Entity$/, ''));
      const route = this.routes.claim(plural(words).join('-'));
      this.places.set(className, (place = { route, folder: join(this.out, route), stem: words.join('-') }));
    }
    return place;
  }

  /** The helper's name ends in `spec.ts` so that the Nest CLI leaves it out of a build. */
  file(name: 'api.module' | 'entities' | 'policies' | 'settings' | 'app-for-spec'): string {
    return join(this.out, `${name}.ts`);
  }
}
