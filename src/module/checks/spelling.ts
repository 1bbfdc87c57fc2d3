/** `DEFAULT_PERMISSION_CLASSES`, `default_permission_class` and `defaultPermissionClasses` are all one here. */
function essence(name: string): string {
  return name
    .replaceAll('_', '')
    .toLowerCase()
    .replace(/(?<=class)es$|(?<=backend)s$/, '');
}

/** The known name that this one is another spelling of. */
export function meantName(name: string, known: Iterable<string>): string | undefined {
  const wanted = essence(name);
  for (const candidate of known) if (candidate !== name && essence(candidate) === wanted) return candidate;
  return undefined;
}
