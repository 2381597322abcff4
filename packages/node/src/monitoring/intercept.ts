/** `target` with some members replaced. Its own methods go on calling each other, and not the replacements. */
export function intercept<T extends object>(target: T, replacements: Partial<T>): T {
  const members = new Map<PropertyKey, unknown>(Object.entries(replacements));
  return new Proxy(target, {
    get(_, name) {
      const member: unknown = members.get(name) ?? Reflect.get(target, name);
      if (typeof member !== 'function' || members.has(name)) return member;
      // Private fields cannot be reached through a proxy.
      members.set(name, member.bind(target));
      return members.get(name);
    },
  });
}
