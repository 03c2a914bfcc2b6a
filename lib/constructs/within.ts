import { type Size, Token } from 'aws-cdk-lib';
import { MIB } from '../engine/limits';
import { BadUsage } from '../errors';

/** The value of a prop that must be a whole number in a range. */
export function within(prop: string, value: number, min: number, max: number, unit: string): number {
  if (Number.isInteger(value) && value >= min && value <= max) return value;
  const given = Number.isNaN(value) || Token.isUnresolved(value) ? 'unknown at synthesis' : `${value}${unit}`;
  throw new BadUsage(`${prop} cannot be ${given}. Give a whole number from ${min} to ${max}${unit}.`);
}

/** The same for a prop that is a `Size`. The range and the answer are in `unit`. */
export function sizeWithin(prop: string, size: Size, min: number, max: number, unit: 'bytes' | 'MiB'): number {
  if (typeof size.toBytes !== 'function') throw new BadUsage(`${prop} must be a Size, such as Size.mebibytes(512).`);
  const bytes = size.isUnresolved() ? Number.NaN : size.toBytes();
  return within(prop, unit === 'MiB' ? bytes / MIB : bytes, min, max, ` ${unit}`);
}
