/* What the kernel asks of its caller: see `Host` in ../workspace.ts. */

export declare function instantOf(wallMs: f64): f64;
export declare function numberOf(start: i32, end: i32): f64;
export declare function isDelete(row: i32): bool;
export declare function roleOf(object: i32, start: i32, end: i32): i32;
