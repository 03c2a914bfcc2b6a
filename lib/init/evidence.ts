import type { Field } from '../schema/field';

/** With more values than this against it, a type is not tried again. */
const MAX_MISFITS = 5;

/** What a column's values say for and against one kind of type. */
export abstract class Evidence {
  fits = 0;
  misfits = 0;
  firstMisfit: string | undefined;

  get holds(): boolean {
    return this.fits > 0 && this.misfits === 0;
  }

  get isOpen(): boolean {
    return this.misfits <= MAX_MISFITS;
  }

  /** Takes trimmed text that is not a null. Returns whether the same again could tell nothing new. */
  add(text: string, field: Field): boolean {
    if (!this.isOpen) return true;
    if (this.takes(text, field)) {
      this.fits++;
      return true;
    }
    this.misfits++;
    this.firstMisfit ??= text;
    return false;
  }

  protected abstract takes(text: string, field: Field): boolean;
}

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
