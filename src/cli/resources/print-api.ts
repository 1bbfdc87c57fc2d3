import type { SourceFile } from '../code/source-file.js';
import type { Api } from './api.js';
import { printEntityList, printModule, printPolicies } from './print-module.js';
import { printSerializer } from './print-serializer.js';
import { printSettings, printSpecHelper } from './print-settings.js';
import { printSpec } from './print-spec.js';
import { printViewSet } from './print-viewset.js';

/** The files that both commands write. */
export function printApi(api: Api): SourceFile[] {
  return [
    ...api.resources.flatMap((each) => [printSerializer(each), printViewSet(each, api), printSpec(each, api)]),
    printModule(api),
    printEntityList(api),
    printPolicies(api),
    ...(api.ownsDatabase ? [printSettings(api)] : []),
    printSpecHelper(api),
  ];
}
