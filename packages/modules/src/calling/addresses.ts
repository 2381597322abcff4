import {invalid} from '@weft/core';
import {isInternal} from './http.ts';

/** The error does not repeat the text, which may hold a password. */
export function parseAddress(text: string, what: string): URL {
  const url = URL.parse(text);
  if (!url || !/^https?:$/.test(url.protocol)) throw invalid(`${what} must be an http or https URL`);
  return url;
}

/** Appends a path, which may end in a query. A query or fragment of the base cannot swallow it. */
export function joinPath(base: URL, path: string): URL {
  const url = new URL(base);
  const [, tail = '', query] = /^\/*([^?]*)(?:\?(.*))?$/s.exec(path) ?? [];
  if (tail) url.pathname = `${url.pathname.replace(/\/+$/, '')}/${tail}`;
  for (const [name, value] of new URLSearchParams(query)) url.searchParams.set(name, value);
  url.hash = '';
  return url;
}

/** A setting as one segment of a path, from which it cannot climb to another of the provider's routes. */
export function segment(value: string): string {
  if (/^\.{0,2}$/.test(value)) throw invalid(`"${value}" cannot be part of a provider's address`);
  return encodeURIComponent(value.toWellFormed());
}

/** A setting as one label of a host name, with which it cannot name another domain. */
export function hostLabel(value: string, setting: string): string {
  if (!/^[a-z\d][a-z\d-]{0,62}$/i.test(value)) {
    throw invalid(`${setting} must consist of letters, digits and hyphens`);
  }
  return value;
}

/** Whether `url` has the origin of `prefix`, and lies at or below its path. */
export function isUnder(url: URL, prefix: URL): boolean {
  if (url.origin !== prefix.origin) return false;
  const path = prefix.pathname.replace(/\/+$/, '');
  // A gateway may decode an escaped slash before it resolves the dots beside it.
  if (path && /(\.|%2e){2}(%2f|%5c)|(%2f|%5c)(\.|%2e){2}/i.test(url.pathname)) return false;
  return `${url.pathname}/`.startsWith(`${path}/`);
}

/** What MODULES_VALIDATE_BASE_URL asks of an address that a request or a collection chose. */
export function requirePublic(url: URL): void {
  if (url.protocol !== 'https:' || isInternal(url.hostname)) {
    throw invalid(`${url.origin} is not a public https address, which MODULES_VALIDATE_BASE_URL demands`);
  }
}
