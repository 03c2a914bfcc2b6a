/* A table's `snapshot`. */

import type { SnapshotRule } from '../../engine/job';
import { withoutCodecSuffix } from '../../formats/codecs';
import { PathTemplate, templateFault } from '../../path-template';
import { unknownFields, withNearest } from '../unknown-names';
import type { TableDefinition } from './definition';
import { mayHaveFolder, pathNameOf, pathTypesOf, templateOf } from './paths';
import type { Table } from './table';

const FIELDS = ['latest', 'per', 'ready'];

export function snapshotRuleOf(table: Table): SnapshotRule | undefined {
  const { definition, stored } = table;
  if (definition.snapshot === undefined) return undefined;
  const { latest, per = [], ready } = definition.snapshot;
  const column = stored.find(({ from }) => pathNameOf(from) === latest);
  return {
    path: templateOf(definition)?.text,
    latest,
    per,
    types: pathTypesOf(table),
    ready: ready ? withoutCodecSuffix(ready) : undefined,
    column: column && { type: column.type, nulls: column.nulls, unit: column.unit },
  };
}

function* readyFaults(ready: unknown, names: readonly string[], template: PathTemplate | undefined): Iterable<string> {
  if (ready === false) return;
  if (ready === undefined) {
    if (!template || template.text.includes('*') || template.names.some((name) => !names.includes(name)))
      yield `its path allows several files in a snapshot, so snapshot needs ready: the file that is written last, such as '_SUCCESS', or false to switch at the first file`;
    return;
  }
  if (typeof ready !== 'string' || templateFault(ready) || ready.includes('**') || /(^|\/)\.|(^|\/)_.*\//.test(ready)) {
    yield `snapshot.ready must be false, or a file's name such as '*Manifest.json' that does not start with "."`;
    return;
  }
  const own = new PathTemplate(ready).names;
  for (const name of own)
    if (!names.includes(name)) yield `snapshot.ready has {${name}}, which is neither its latest nor in its per`;
  const fileName = template?.text.split('/').at(-1) ?? '';
  for (const name of names) {
    if (fileName.includes(`{${name}}`) && !own.includes(name))
      yield `snapshots of every ${name} share a folder, so snapshot.ready must say which one it marks, as '{${name}}.done' does`;
  }
}

export function* snapshotFaults(definition: TableDefinition): Iterable<string> {
  const { snapshot, path } = definition;
  if (snapshot === undefined || (path !== undefined && templateFault(path))) return;
  if (typeof snapshot === 'object') yield* unknownFields('snapshot', snapshot ?? {}, FIELDS);
  if (typeof snapshot?.latest !== 'string') {
    yield `snapshot must name a path value, such as { latest: 'version' }`;
    return;
  }
  const { latest, per = [], ready } = snapshot;
  if (!Array.isArray(per) || per.some((name) => typeof name !== 'string')) {
    yield `snapshot.per must be a list of path values, such as ['month']`;
    return;
  }
  if (per.includes(latest)) yield `${latest} cannot be both the latest of snapshot and in its per`;
  const template = templateOf(definition);
  for (const name of [...per, latest]) {
    if (template && !template.names.includes(name) && !mayHaveFolder(template.text, name))
      yield `snapshot names ${withNearest(name, template.names)}, which is no {name} in its path`;
  }
  yield* readyFaults(ready, [...per, latest], template);
}
