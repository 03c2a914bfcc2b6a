import type { Manifest } from './manifest';

/* A name is a path below some folder. An address is the whole path, in parts, and so the same from every folder. */

/** No listed path starts with `..`, so one that does is free to mean what it does in a shell. */
export function addressOf(folder: readonly string[], name: string): string[] {
  const parts = name.split('/').slice(1);
  const ups = parts.findIndex((part) => part !== '..');
  return [...folder.slice(0, folder.length - ups), ...parts.slice(ups)];
}

/** The origin of the folder that has an origin's files today. */
export function originNow(root: Manifest, origin: string): string {
  const known = root.origins[origin];
  return known && 'movedTo' in known ? originNow(root, known.movedTo) : origin;
}
