import type { Field } from '../schema/field';

/** A type is given up once this many values are against it, and more than are for it. */
const MAX_MISFITS = 30;
/** Or once this many are, however many are for it. Values that miss a type are the slowest to judge. */
const MAX_COUNTED_MISFITS = 5000;
/** The most values of a column that may be typing mistakes. A run takes a file with so many bad records. */
const MAX_MISTAKES = 10;
/** It takes so many values to call one a mistake, and so many more for each further one. */
const [VALUES_FOR_ONE_MISTAKE, VALUES_PER_FURTHER_MISTAKE] = [10, 100];

/** What a column's values say for and against one kind of type. */
export abstract class Evidence {
  misfits = 0;
  firstMisfit: string | undefined;
  /** Some misfit is meant as it is written, so the column must be text to keep it. */
  protected isRuledOut = false;
  private readonly mistakes = new Set<string>();
  private isGivenUp = false;

  constructor(private readonly column: { readonly values: number; readonly isIdentifier: boolean }) {}

  get fits(): number {
    return this.isGivenUp ? 0 : this.column.values - this.misfits;
  }

  /** Every value fits, but for a few that look like typing mistakes. Those become rejects. */
  get holds(): boolean {
    if (this.fits === 0 || this.isRuledOut) return false;
    const needed = VALUES_FOR_ONE_MISTAKE + (this.misfits - 1) * VALUES_PER_FURTHER_MISTAKE;
    return this.misfits === 0 || this.column.values >= needed;
  }

  get holdsForAll(): boolean {
    return this.holds && this.misfits === 0;
  }

  get isOpen(): boolean {
    return !this.isGivenUp;
  }

  /** The type may still hold in the end, with its misfits as rejects. */
  get mayHold(): boolean {
    return !this.isRuledOut;
  }

  /** Takes trimmed text that is not a null, once the column has counted it. Returns whether it fits. */
  add(text: string, field: Field): boolean {
    if (this.takes(text, field)) return true;
    this.misfits++;
    this.firstMisfit ??= text;
    // A value that comes twice is no typing mistake, and 17A is as good an id as 17.
    this.isRuledOut ||= this.misfits > MAX_MISTAKES || this.mistakes.has(text) || this.column.isIdentifier;
    if (!this.isRuledOut) this.mistakes.add(text);
    this.isGivenUp = this.misfits > Math.max(MAX_MISFITS, Math.min(this.fits, MAX_COUNTED_MISFITS));
    return false;
  }

  protected abstract takes(text: string, field: Field): boolean;
}

export type EvidenceColumn = ConstructorParameters<typeof Evidence>[0];

/** Only true and false, or PostgreSQL's t and f: a column of Y and N may well have a third answer later. */
export class BooleanEvidence extends Evidence {
  private readonly words = new Set<string>();

  override get holds(): boolean {
    return super.holds && this.words.has('t') === this.words.has('f');
  }

  protected takes(text: string): boolean {
    const fits = /^(true|false)$/i.test(text) || text === 't' || text === 'f';
    if (fits) this.words.add(text);
    return fits;
  }
}
