const PASSWORDS = [/^[^:]*:\/+[^:]*(:.+@)/s, /^[^:]*(:[^/].*@)/s, /((?:password|passwd|pwd)=[^&]+)/i];

/** A filter that takes the passwords in these arguments out of a text, also if an argument is no valid URL. */
export function redactor(args: readonly string[]): (text: string) => string {
  const secrets = args.flatMap((argument) => PASSWORDS.flatMap((pattern) => pattern.exec(argument)?.[1] ?? []));
  const masked = (secret: string) => (secret.startsWith(':') ? ':***@' : 'password=***');
  return (text) => secrets.reduce((rest, secret) => rest.replaceAll(secret, masked(secret)), text);
}
