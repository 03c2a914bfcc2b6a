/* What the caller provides. Each takes the place of some ASCII in the kernel's memory. */

/** The index of the key's field, `UNWANTED` or `UNUSUAL`. */
export declare function roleOf(start: i32, end: i32): i32;

export declare function numberOf(start: i32, end: i32): f64;
